// The ways to choose a case: an example, the file dialog, or a drop anywhere on the page.
import { byId, element } from "../dom.ts";
import type { CaseSource } from "./messages.ts";

/** Voxels in mm, coarse enough for a plan to follow the hand. */
const EXAMPLES = [
  { example: "prostate", voxel: 5, label: "Prostate: smooth penalties" },
  { example: "tg119", voxel: 5, label: "TG-119 C-shape: steps and goals" },
  { example: "lesions", voxel: 4, label: "Liver lesions: sacrifice little" },
  { example: "brainstem", voxel: 3, label: "Brainstem: LET x dose" },
  { example: "sobp", voxel: 4, label: "Spread-out Bragg peak" },
];

async function filesIn(entry: FileSystemEntry): Promise<File[]> {
  if (entry.isFile) return [await new Promise((done, fail) => (entry as FileSystemFileEntry).file(done, fail))];
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: File[] = [];
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((done, fail) => reader.readEntries(done, fail));
    if (batch.length === 0) return found;
    for (const child of batch) if (!child.name.startsWith(".")) found.push(...(await filesIn(child)));
  }
}

async function droppedFiles({ items, files }: DataTransfer): Promise<File[]> {
  const entries = Array.from(items, (item) => item.webkitGetAsEntry());
  if (!entries.some((entry) => entry?.isDirectory)) return [...files];
  return (await Promise.all(entries.flatMap((entry) => (entry ? filesIn(entry) : [])))).flat();
}

function acceptDrops(open: (files: File[]) => void): void {
  const hint = byId("drop-hint");
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    hint.hidden = false;
  });
  addEventListener("dragleave", ({ relatedTarget }) => {
    if (!relatedTarget) hint.hidden = true;
  });
  addEventListener("drop", async (event) => {
    hint.hidden = true;
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    location.hash = "plan";
    open(await droppedFiles(event.dataTransfer));
  });
}

/** Opens the first example at once. Returns the way to show which case is open. */
export function offerCases(open: (source: CaseSource) => void): (source: CaseSource) => void {
  const select = byId<HTMLSelectElement>("example");
  const input = byId<HTMLInputElement>("files");
  const own = element("option", { value: "", hidden: true });
  const openExample = ({ example, voxel }: (typeof EXAMPLES)[number]): void => open({ example, voxel });
  const openFiles = (files: File[]): void => {
    if (files.length > 0) open({ files });
  };
  select.append(...EXAMPLES.map(({ example, label }) => element("option", { value: example }, label)), own);
  select.onchange = (): void => openExample(EXAMPLES[select.selectedIndex]);
  byId("choose").onclick = (): void => input.click();
  input.onchange = (): void => {
    openFiles([...(input.files ?? [])]);
    input.value = "";
  };
  acceptDrops(openFiles);
  openExample(EXAMPLES[0]);
  return (source) => {
    own.hidden = "example" in source;
    own.textContent = "files" in source ? source.files[0].name + (source.files.length > 1 ? ", …" : "") : "";
    select.value = "example" in source ? source.example : "";
  };
}
