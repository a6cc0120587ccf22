#!/usr/bin/env bash
# The figures of docs/benchmarks.md, in one run. The argument is the folder of the real cases,
# with public/dicom beside it. The batch needs Redis, and the page Chromium.
set -euo pipefail
cases=$(realpath "$1")
cd "$(dirname "$0")/.."
npm run --silent build
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

part() {
  printf '\n== %s\n' "$*"
  node "bench/dist/$1.mjs" "${@:2}"
}

minpen() {
  node packages/cli/dist/minpen.mjs "$@"
}

protons=("$cases"/{tg119,head-neck}-protons.mat)
minpen example tg119 --out "$scratch" >/dev/null

part run --only race --only evaluation "${protons[@]}"
part run --only protocols --repeats 1 --time-limit 30 "$cases"/protocols/{head-neck-{limits,eud,conflict,protocol},photons-tails}.json \
  "$cases"/{tg119-floor,slice-sacrifice}.json
part run --only generated-protocols "${protons[@]}" "$cases/tg119-photons.mat"
part run --only growth --only scale --only start
part run --only large-scale --repeats 1
part run --only search "$cases"/{tg119-sacrifice.json=907.84,head-neck-sacrifice.json=1759.73} \
  "$cases"/{tg119-goals.json=124571.7,tg119-min-weight.json=1077.45}
part run --only history "$cases"/{tg119,head-neck}-sacrifice.json "$scratch/case.yaml" "$cases/protocols/fields.yaml"
part batch "${protons[@]}"
part browser "${protons[1]}"
part layers "${protons[0]}"
part replan "${protons[1]}" LeftParotid

prostate=$scratch/prostate/case.yaml
plan=$scratch/plan.json
minpen example prostate --out "$scratch/prostate" >/dev/null
for flags in "" "--robust expected" "--robust worst"; do
  printf '\n== prostate %s\n' "$flags"
  # shellcheck disable=SC2086
  minpen solve "$prostate" $flags --out "$plan" >/dev/null
  minpen evaluate "$prostate" "$plan" --robust worst | grep -E 'D95|^Prostate|^Rectum'
done

for workspace in "${protons[@]}"; do
  printf '\n== deliver %s\n' "$workspace"
  minpen solve "$workspace" --out "$plan" >/dev/null
  minpen deliver "$workspace" "$plan"
done

printf '\n== from DICOM to DICOM\n'
head=$cases/../public/dicom/dicomexport-head
time {
  minpen init "$head/CT.zip" --with "$head/RS.dcm" --target CTV --prescription 60 --out "$scratch/head.yaml" >/dev/null
  minpen solve "$scratch/head.yaml" --out "$plan"
  minpen export "$scratch/head.yaml" "$plan" --dicom "$scratch/head" >/dev/null
}
