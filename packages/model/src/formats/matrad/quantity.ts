// Which dose matRad optimises.
import { type Fault, quote } from "../../input/errors.ts";
import { describeValue, type MatNode } from "../mat/mat-value.ts";

/** Physical dose times `rbe`, unless there is a fault. */
export interface Quantity {
  rbe?: number;
  fault?: Fault;
}

const WAY_OUT =
  "minpen models physical dose and constant RBE. To plan on physical dose, name this file as the matrix of a case file";
const PROTON_RBE = 1.1;

/** An object's contents cannot be read, but its class tells these two models. */
const MODEL_CLASSES = new Map([
  ["matRad_ConstantRBE", "constRBE"],
  ["matRad_EmptyBiologicalModel", "none"],
]);

function unsupported(node: MatNode, what: string): Quantity {
  return { fault: node.fault(`${what} is not supported. ${WAY_OUT}`) };
}

function hidden(node: MatNode, form: string): Quantity {
  return { fault: node.fault(`${describeValue(node.value)} hides which quantity is optimised. Save it as ${form}`) };
}

const AS_TEXT = "a char array, in single quotes";

function modelName({ value }: MatNode): string | undefined {
  if (value.kind === "MATLAB object") return MODEL_CLASSES.get(value.className ?? "");
  return value.kind === "text" ? value.text : undefined;
}

function constantRbe(dij: MatNode, pln: MatNode, warnings: string[]): Quantity {
  const stated = dij.optional("RBE");
  if (!stated) {
    const particle = pln.optional("radiationMode");
    if (particle && particle.value.kind !== "text") return hidden(particle, AS_TEXT);
    if (particle?.text() !== "protons")
      return { fault: dij.fault("it has no RBE, and matRad assumes one only for protons. Set dij.RBE") };
    warnings.push(dij.warning(`it has no RBE, so ${PROTON_RBE} is taken, as matRad does for protons`));
  }
  const rbe = stated?.positive() ?? PROTON_RBE;
  const ofModel = pln.optional("bioModel")?.optional("RBE");
  if (ofModel && ofModel.number() !== rbe)
    warnings.push(ofModel.warning(`it is ${ofModel.number()}, but the RBE is ${rbe}, since matRad goes by dij.RBE`));
  return { rbe };
}

/** With no pln, dij alone must tell. */
function quantityOfDij(dij: MatNode): Quantity {
  const alpha = dij.optional("mAlphaDose");
  return alpha ? unsupported(alpha, "variable RBE") : { rbe: dij.optional("RBE")?.positive() };
}

export function readQuantity(dij: MatNode, pln: MatNode | undefined, warnings: string[]): Quantity {
  if (!pln) return quantityOfDij(dij);
  const options = pln.optional("propOpt");
  if (options && options.value.kind !== "struct") return hidden(options, "a struct");
  // Earlier matRad releases keep the model and the quantity in pln.bioParam, or both in bioOptimization.
  const bioParam = pln.optional("bioParam");
  const quantity = options?.optional("quantityOpt") ?? bioParam?.optional("quantityOpt");
  if (quantity && quantity.value.kind !== "text") return hidden(quantity, AS_TEXT);
  if (quantity?.text() === "physicalDose") return {};
  if (quantity && !["RBExDose", "RBExD"].includes(quantity.text()))
    return unsupported(quantity, `the quantity ${quote(quantity.text())}`);

  const holder =
    pln.optional("bioModel") ?? bioParam ?? options?.optional("bioOptimization") ?? pln.optional("bioOptimization");
  const model = holder?.optional("model") ?? holder;
  const name = model ? modelName(model) : "none";
  const alpha = dij.optional("mAlphaDose");
  if (model && name === undefined)
    return alpha ? unsupported(alpha, "variable RBE") : hidden(model, `the model's name: ${AS_TEXT}`);
  if (name === "constRBE" || name === "const_RBExD") {
    if (quantity?.text() === "RBExD" && pln.optional("bioModel"))
      warnings.push(quantity.warning('"RBExD" is read as "RBExDose"; matRad 3.2 would optimise physical dose instead'));
    return constantRbe(dij, pln, warnings);
  }
  if (model && name !== "none") return unsupported(model, `the biological model ${quote(name ?? "")}`);
  if (quantity && !alpha && dij.optional("RBE")) {
    warnings.push(
      quantity.warning(
        "matRad would take it for variable RBE, since pln.bioModel is not 'constRBE'. dij has only a constant RBE, so that is used",
      ),
    );
    return constantRbe(dij, pln, warnings);
  }
  if (quantity)
    return {
      fault: quantity.fault(
        `unless pln.bioModel is 'constRBE', ${quote(quantity.text())} means variable RBE, which is not supported. ${WAY_OUT}`,
      ),
    };
  const unused = alpha ?? dij.optional("RBE");
  if (unused && !model)
    warnings.push(unused.warning("it is not used: with no pln.bioModel, matRad optimises physical dose"));
  return {};
}
