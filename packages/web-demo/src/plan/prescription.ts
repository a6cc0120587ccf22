// Asks what to plan on a DICOM folder.
import { significant } from "@minpen/model/internal/wording";
import { byId, element } from "../dom.ts";
import type { Prescription, ScanOffer } from "./messages.ts";

/** The form stays until `hidePrescription`, so that a refused choice can be changed. */
export function askPrescription({ structures, voxel }: ScanOffer, plan: (chosen: Prescription) => void): void {
  const form = byId<HTMLFormElement>("prescription");
  const [gray, mm] = ["prescribed-dose", "voxel"].map((id) => byId<HTMLInputElement>(id));
  const boxes = structures.map(({ name, isTarget }) =>
    element("input", { type: "checkbox", value: name, checked: isTarget }),
  );
  const chosen = (): string[] => boxes.filter(({ checked }) => checked).map(({ value }) => value);
  const check = (): void => boxes[0].setCustomValidity(chosen().length > 0 ? "" : "Choose a target.");
  byId("targets").replaceChildren(
    ...structures.map(({ name, cc }, i) =>
      element("label", {}, boxes[i], ` ${name} `, element("span", { className: "muted" }, `${significant(cc, 3)} cc`)),
    ),
  );
  mm.valueAsNumber = voxel;
  form.onchange = check;
  form.onsubmit = (event): void => {
    event.preventDefault();
    if (form.ariaBusy !== "true")
      plan({ targets: chosen(), prescription: gray.valueAsNumber, voxel: mm.valueAsNumber });
  };
  check();
  form.hidden = false;
  gray.focus();
}

export function hidePrescription(): void {
  byId("prescription").hidden = true;
}
