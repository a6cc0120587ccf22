// Protocols that a plain clone can make, and that the peers can take.
import { Draws } from "./draws.ts";
import { protocolOf, type Recipe, writeProtocol } from "./generate.ts";
import { EXAMPLE_SITES, regionsOf } from "./site.ts";

const RECIPES: Record<string, Recipe> = {
  tg119: { style: "plain", penalty: "squared", tightness: 1.2, prescription: 50 },
  prostate: { style: "EUD", penalty: "squared", tightness: 1.1, prescription: 78 },
  lesions: { style: "plain", penalty: "linear", tightness: 1, prescription: 60 },
};

export async function writeExampleProtocols(folder: string): Promise<string[]> {
  const paths: string[] = [];
  for (const site of EXAMPLE_SITES.filter(({ name }) => name in RECIPES)) {
    const protocol = protocolOf(await regionsOf(site), RECIPES[site.name], new Draws(1, site.name));
    paths.push(writeProtocol(protocol, site, folder, `${site.name}-protocol`));
  }
  return paths;
}
