import { capped, counted, named, oneLine, shellWord } from '../../base/text.ts';
import type { Finding } from '../api/finding.ts';
import type { Verdict } from '../api/verdict.ts';
import { migrationDue } from '../rules/wording.ts';
import type { Note } from './json.ts';

/** A note, said once for all the CRDs that have it. */
export type SharedNote = { crds: string[]; message: string };

const MAX_NAMED_CRDS = 2;
const MAX_SUBJECT_LENGTH = 120;

/** The verdicts' own notes, then the `others`. Within each, those that more CRDs share come first. */
export function sharedNotes(verdicts: readonly Verdict[], others: readonly Note[] = []): SharedNote[] {
  const own = verdicts.flatMap(({ crd, notes = [], wouldDeny }) =>
    [...(wouldDeny ? ['enforce mode would deny this'] : []), ...notes].map((message) => ({ crd, message })),
  );
  return [own, others].flatMap((notes) => {
    const crdsOf = new Map<string, Set<string>>();
    for (const { crd, message } of notes) crdsOf.set(message, (crdsOf.get(message) ?? new Set<string>()).add(crd));
    return [...crdsOf]
      .map(([message, crds]) => ({ crds: [...crds], message }))
      .sort((a, b) => b.crds.length - a.crds.length);
  });
}

/**
 * The finding about a storage move says that a migration will be due. This says so for the moves that are not
 * `listed`, since a report may leave any finding out.
 */
export function migrationNotes(verdicts: readonly Verdict[], listed: (finding: Finding) => boolean): SharedNote[] {
  const crds = verdicts
    .filter(({ findings }) => findings.some((each) => each.rule === 'storage-version-changed' && !listed(each)))
    .map(({ crd }) => crd);
  const [first, ...others] = crds;
  if (first === undefined) return [];
  return [
    { crds, message: `the storage version moves, so ${migrationDue(others.length > 0 ? 'CRD' : shellWord(first))}` },
  ];
}

/** Whom a note is about, in a few words, or with `all` by every name. */
export function subjectOf({ crds }: SharedNote, all = false): string {
  const names = oneLine(named(crds, all ? Infinity : MAX_NAMED_CRDS));
  if (all || names.length <= MAX_SUBJECT_LENGTH) return names;
  return crds.length === 1 ? capped(names, MAX_SUBJECT_LENGTH) : counted(crds.length, 'CRD');
}
