// A class's terms and limits as fields to type in. What is typed goes to the model as text, which judges it as in a file.
import type { Term, TissueClass } from "@minpen/model";
import { unitOf, writtenAims } from "@minpen/model/internal/drawing";
import type { WrittenEdit } from "@minpen/model/internal/formats";
import { element } from "../dom.ts";

type Tissue = Pick<TissueClass, "penalty" | "goals" | "objectives" | "min" | "max" | "quantity">;

const TYPES = ["over", "under", "deviation", "linear", "exponential", "step", "curve"];
const LABELS: Record<string, string> = {
  dose: "Dose, Gy",
  weight: "Weight",
  power: "Power",
  cost: "Cost",
  alpha: "Alpha, 1/Gy",
  points: "Points: dose cost; dose cost; …",
};

function freshTerm(type: string, dose: number): Record<string, unknown> {
  if (type === "curve") {
    return {
      type,
      points: [
        [0, 0],
        [dose, 0.1],
        [dose, 1],
      ],
    };
  }
  if (type === "exponential") return { type, dose, alpha: 0.5 };
  return type === "linear" ? { type } : { type, dose };
}

function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map((point) => point.map(textOf).join(" ")).join("; ");
  return typeof value === "number" ? String(Number(value.toPrecision(6))) : "";
}

function pointsIn(text: string): string[][] {
  return text.split(";").flatMap((point) => (point.trim() ? [point.trim().split(/\s+/)] : []));
}

function goalsIn(text: string): WrittenEdit["goals"] {
  return text.split("\n").flatMap((line) => {
    const [goal, ...rest] = line.split(/[;,]?\s*(weight|priority)\b:?/i).map((part) => part.trim());
    const keys = rest.flatMap((key, i) => (i % 2 === 0 ? [[key.toLowerCase(), rest[i + 1]]] : []));
    return goal === "" ? [] : [keys.length === 0 ? goal : { goal, ...Object.fromEntries(keys) }];
  });
}

/** A line is a measure, and then "weight 2" and "up to 60" in any order. */
function aimsIn(text: string): Record<string, string>[] {
  return text.split("\n").flatMap((line) => {
    const [measure, ...rest] = line.split(/[;,]?\s*\b(weight|up\s*to)\b:?/i).map((part) => part.trim());
    const aim: Record<string, string> = { measure };
    for (let i = 0; i < rest.length; i += 2)
      if (/^w/i.test(rest[i])) aim.weight = rest[i + 1];
      else aim.upTo = rest[i + 1].replace(/\s*gy(\s*kev\/um)?$/i, "");
    return line.trim() === "" ? [] : [aim];
  });
}

const AIM_LABELS = {
  minimise: "Minimise, one a line: Dmax weight 2",
  maximise: "Maximise, one a line: Dmin up to 60 Gy",
};

export class TermForm {
  readonly root = element("div");
  private shape: string | undefined;
  private fields: { input: HTMLInputElement | HTMLTextAreaElement; text(): string }[] = [];

  constructor(
    private tissue: Tissue,
    private readonly usualDose: number,
    private readonly edit: (edit: WrittenEdit) => void,
  ) {
    this.show(tissue);
  }

  /** Keeps the focus, and what is being typed. */
  show(tissue: Tissue): void {
    this.tissue = tissue;
    const shape = tissue.penalty.map(({ type }) => type).join();
    if (shape !== this.shape) {
      const controls = (): HTMLElement[] => [...this.root.querySelectorAll<HTMLElement>("input, select, button")];
      const focused = controls().indexOf(document.activeElement as HTMLElement);
      this.shape = shape;
      this.fields = [];
      this.root.replaceChildren(...tissue.penalty.map((term, i) => this.termRow(term, i)), ...this.limitRows());
      controls()[focused]?.focus();
    }
    for (const { input, text } of this.fields) if (input !== document.activeElement) input.value = text();
  }

  private field(label: string, text: () => string, edit: (typed: string) => WrittenEdit, lines = 1): HTMLElement {
    const input = lines > 1 ? element("textarea", { rows: lines }) : element("input", { type: "text" });
    input.spellcheck = false;
    input.onchange = (): void => this.edit(edit(input.value));
    this.fields.push({ input, text });
    return element(
      "label",
      { className: label.length > 12 ? "wide" : "" },
      label.replace("Gy", unitOf(this.tissue)),
      input,
    );
  }

  private termRow(term: Term, index: number): HTMLElement {
    const now = (): Record<string, unknown> => this.tissue.penalty[index];
    const terms = (): Record<string, unknown>[] => [...this.tissue.penalty];
    const type = element(
      "select",
      {},
      ...[...new Set([...TYPES, term.type])].map((name) => element("option", { selected: name === term.type }, name)),
    );
    type.onchange = (): void =>
      this.edit({ penalty: terms().with(index, freshTerm(type.value, Number(now().dose ?? this.usualDose))) });
    const remove = element("button", { type: "button", ariaLabel: `Remove the ${term.type} term` }, "✕");
    remove.onclick = (): void => this.edit({ penalty: terms().toSpliced(index, 1) });
    const inputs = Object.keys(term)
      .filter((key) => key !== "type")
      .map((key) =>
        this.field(
          LABELS[key] ?? key,
          () => textOf(now()[key]),
          (typed) => ({
            penalty: terms().with(index, { ...now(), [key]: key === "points" ? pointsIn(typed) : typed }),
          }),
        ),
      );
    return element(
      "div",
      { className: "row" },
      element("label", { className: "term-type" }, "Term", type),
      ...inputs,
      remove,
    );
  }

  private limitRows(): HTMLElement[] {
    const add = element("button", { type: "button" }, "Add a term");
    add.onclick = (): void => this.edit({ penalty: [...this.tissue.penalty, freshTerm("over", this.usualDose)] });
    const limits = (["min", "max"] as const).map((key) =>
      this.field(
        `Hard ${key}, Gy`,
        () => textOf(this.tissue[key]),
        (typed) => ({ [key]: typed.trim() || null }),
      ),
    );
    const goals = this.field(
      "Goals, one a line: D95% >= 50 Gy. To soften one, add: weight 2. For a wish: priority 1",
      () =>
        this.tissue.goals
          .map(({ text, weight, priority }) => {
            if (priority !== undefined) return `${text} priority ${priority}`;
            return weight === undefined ? text : `${text} weight ${weight}`;
          })
          .join("\n"),
      (typed) => ({ goals: goalsIn(typed) }),
      2,
    );
    return [[add, ...limits], [goals], [this.aimField("minimise")], [this.aimField("maximise")]].map((controls) =>
      element("div", { className: "row" }, ...controls),
    );
  }

  private aimField(aim: keyof typeof AIM_LABELS): HTMLElement {
    const text = (): string =>
      writtenAims(this.tissue.objectives)
        [aim].map(
          ({ measure, weight, upTo }) =>
            `${measure}${upTo ? ` up to ${upTo} ${unitOf(this.tissue)}` : ""} weight ${weight}`,
        )
        .join("\n");
    return this.field(AIM_LABELS[aim], text, (typed) => ({ [aim]: aimsIn(typed) }), 2);
  }
}
