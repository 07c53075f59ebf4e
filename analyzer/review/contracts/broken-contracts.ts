import { messageOf } from '../../../base/errors.ts';
import { forEachPaced } from '../../../base/pace.ts';
import { counted, listed } from '../../../base/text.ts';
import type { Crd } from '../../api/crd.ts';
import { InputError } from '../../api/errors.ts';
import { unchecked, type Finding } from '../../api/finding.ts';
import type { Contract, UnreadableTemplate, Witnesses } from '../../api/witnesses.ts';
import { wasCheckedByClient } from '../client-check.ts';
import { emptyTally, tally } from '../evidence/tally.ts';
import type { ReviewRule } from '../rules.ts';
import { contractBreaks, mayBreakContracts, versionsInUse, type Break } from './contract-breaks.ts';
import { isAbout, parseContract } from './contract.ts';

/** The findings on the consumers whose contracts an update breaks. None is read unless one of `changes` could do that. */
export async function brokenContracts(
  update: { before: Crd; after: Crd },
  changes: readonly Finding[],
  witnesses: Witnesses,
  signal?: AbortSignal,
): Promise<Finding[]> {
  const suspects = changes.filter(mayBreakContracts);
  if (suspects.length === 0) return [];
  const { before, after } = update;
  const breaksOf = (contract: Crd): Iterable<Break | undefined> => contractBreaks(contract, update, suspects);
  const { findings, gap } = await judgeContracts(before, witnesses, breaksOf, signal);
  // What the deadline cuts off, a client that checked it in full has vouched for.
  return gap && !(signal?.aborted && wasCheckedByClient(before, after)) ? [...findings, gap] : findings;
}

/** The findings on the consumers of a CRD that is being deleted. */
export async function contractsEnded(crd: Crd, witnesses: Witnesses, signal?: AbortSignal): Promise<Finding[]> {
  const breaksOf = (contract: Crd): Break[] =>
    versionsInUse(contract, crd).map(({ name }) => ({
      version: name,
      message: 'deleting it stops serving this version',
      certain: true,
    }));
  const { findings, gap } = await judgeContracts(crd, witnesses, breaksOf, signal);
  return gap ? [...findings, gap] : findings;
}

/** What the contracts about a CRD showed. `gap` is the finding that says why not all of them were judged. */
async function judgeContracts(
  crd: Crd,
  witnesses: Witnesses,
  breaksOf: (contract: Crd) => Iterable<Break | undefined>,
  signal: AbortSignal | undefined,
): Promise<{ findings: Finding[]; gap?: Finding }> {
  if (!witnesses.contracts) return { findings: [] };
  const { name } = crd.metadata;
  const problems = new Set<string>();
  const breaks = new Map<string, { found: Break; consumers: Set<string> }>();
  function* judge(given: readonly (Contract | UnreadableTemplate)[]): Generator<void> {
    for (const each of given) {
      const contract = readable(each);
      if (typeof contract === 'string') problems.add(contract);
      else if (isAbout(contract, crd)) for (const found of breaksOf(contract)) yield found && note(found, each.source);
      yield;
    }
  }
  const note = (found: Break, consumer: string): void => {
    const key = JSON.stringify([found.version, found.path, found.message, found.certain]);
    const entry = breaks.get(key) ?? { found, consumers: new Set() };
    breaks.set(key, entry);
    entry.consumers.add(consumer);
  };
  let gap: Finding | undefined;
  try {
    const given = await witnesses.contracts(crd);
    if (given.length > 0) await forEachPaced(judge(given), () => {}, signal);
  } catch (error) {
    gap = unchecked(doubt(name, 'a contract may be broken'), `the contracts could not be read: ${messageOf(error)}`);
  }
  const skipped = [...problems].map((problem): Finding => ({
    ...doubt(name, `contracts skipped: ${problem}`),
    severity: 'warning',
  }));
  return { findings: [...[...breaks.values()].map((entry) => toFinding(name, entry)), ...skipped], gap };
}

/** The contract, or why it cannot be read. */
function readable(given: Contract | UnreadableTemplate): Crd | string {
  if ('problem' in given) return given.problem;
  try {
    return parseContract(given.object, { file: given.source });
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

function doubt(crd: string, message: string): Finding {
  return { rule: 'contract-unchecked' satisfies ReviewRule, severity: 'dangerous', crd, message };
}

function toFinding(crd: string, { found, consumers }: { found: Break; consumers: Set<string> }): Finding {
  const { certain, message, ...details } = found;
  const affected = emptyTally();
  for (const consumer of consumers) tally(affected, consumer);
  const contracts = `${counted(affected.count, 'contract')}: ${listed(affected)}`;
  if (!certain) {
    const change = message.replace(/; could not be proved safe$/, '');
    return unchecked({ ...doubt(crd, change), ...details, proof: 'unknown' }, `not proved to keep ${contracts}`);
  }
  return {
    rule: 'contract-broken' satisfies ReviewRule,
    severity: 'dangerous',
    crd,
    ...details,
    ...(details.example && { proof: 'fails' }),
    message: `${message}; breaks ${contracts}`,
    evidence: 'hurt',
    affected,
  };
}
