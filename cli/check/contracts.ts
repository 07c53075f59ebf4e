import type { Crd } from '../../analyzer/api/crd.ts';
import { InputError } from '../../analyzer/api/errors.ts';
import type { Contract } from '../../analyzer/api/witnesses.ts';
import { isCrd } from '../../analyzer/manifest/crds.ts';
import { isAbout, parseContract, subjectOf } from '../../analyzer/review/contracts/contract.ts';
import { named } from '../../base/text.ts';
import { readInput } from '../inputs/input.ts';
import { printNote } from '../output.ts';

/** The contracts about `crds` in these inputs, each named by its file. Other kinds are skipped. */
export async function readContracts(inputs: string[], crds: readonly Crd[]): Promise<Contract[]> {
  const contracts: Contract[] = [];
  const others = new Set<string>();
  for (const [index, input] of inputs.entries()) {
    const manifests = (await readInput(input)).manifests.filter(({ object }) => isCrd(object));
    if (manifests.length === 0) {
      // An input may be a URL with a password, so it is not quoted.
      const which = inputs.length > 1 ? ` number ${index + 1}` : '';
      throw new InputError(`--contracts${which} holds no CRD (CustomResourceDefinition)`);
    }
    for (const { object, origin, locate } of manifests) {
      const contract = parseContract(object, origin, locate);
      if (crds.some((crd) => isAbout(contract, crd))) contracts.push({ source: origin.file, object });
      else others.add(subjectOf(contract) ?? origin.file);
    }
  }
  // A misspelt name would otherwise protect nothing without a word.
  if (others.size > 0) printNote(`--contracts names CRDs that are not in this check: ${named([...others])}`);
  return contracts;
}
