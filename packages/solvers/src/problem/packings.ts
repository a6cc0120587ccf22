export interface Packing {
  dispose(): void;
}

/** Keeps what one run packed last, for a run that goes on from its plan. */
export class Packings {
  private inherited: Packing | undefined;
  private latest: Packing | undefined;

  beginRun(goesOn: boolean): void {
    this.inherited?.dispose();
    if (!goesOn) this.latest?.dispose();
    this.inherited = goesOn ? this.latest : undefined;
    this.latest = undefined;
  }

  /** The caller then owns it. */
  takeInherited(): Packing | undefined {
    const { inherited } = this;
    this.inherited = undefined;
    return inherited;
  }

  keep(packing: Packing | undefined): void {
    this.latest?.dispose();
    this.latest = packing;
  }
}
