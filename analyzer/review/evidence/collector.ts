import type { Affected, Finding } from '../../api/finding.ts';
import type { Problem } from '../../model/admit.ts';
import type { ReviewRule } from '../rules.ts';
import { blame, byVersion, inDoubt } from './blame.ts';
import type { Harm, NewFailure } from './harm.ts';
import { emptyTally, tally } from './tally.ts';

/**
 * Why evidence is incomplete, from the least to the most worrying: no objects were given, some witness could not be
 * asked, the list failed, the scan stopped partway, or the model could not finish on an object.
 */
const GAPS = ['offline', 'unavailable', 'failed', 'interrupted', 'unfinished'] as const;
export type Gap = (typeof GAPS)[number];

/** What the witnesses showed about one finding. */
export type FindingEvidence = {
  objects: Affected;
  templates: Affected;
  /** The first failure of a stored object, and of a template. */
  samples: { objects?: NewFailure; templates?: NewFailure };
  /** What follows from that first failure of a stored object. */
  consequences: string[];
  /** Stored objects that are not hurt, but that a changed default or merge strategy reaches. */
  reached: Affected;
  /** The objects that were written through a version that goes, and by whom. */
  managedThrough: Affected;
  managers: Set<string>;
  /** How many stored objects were judged. */
  judged: number;
  /** The first reason of the most worrying kind that some object or template was not judged. */
  incomplete?: { gap: Gap; reason: string };
  /** The deadline cut the scan short, and the client's own check stands for the rest. */
  leftToClient?: boolean;
};

export type Witness = { kind: 'objects' | 'templates'; name: string; advisory?: boolean };

/**
 * Failures that no finding explains get a finding for each path, up to this many. The rest share one, since paths come
 * from the objects and have no bound.
 */
const MAX_UNEXPLAINED = 20;
const MAX_REMEMBERED = 1000;
const MAX_MANAGERS = 100;
/** Each problem of an object or template is matched against each finding. This bounds the number of those pairs. */
const MAX_PROBLEM_FINDING_PAIRS = 250_000;

/**
 * Collects the evidence for each finding, by counting each hurt object or template under the findings that explain its
 * problems.
 */
export class EvidenceCollector {
  readonly byFinding = new Map<Finding, FindingEvidence>();
  readonly #crd: string;
  readonly #findingsOf: (version: string) => Finding[];
  readonly #suspectsOf: (version: string) => Finding[];
  /** How many of a witness's problems are traced to findings. */
  readonly #room: number;
  readonly #blamed = new Map<string, Finding[]>();
  readonly #unexplained = new Map<string, Finding>();
  #counted: Map<Affected, Set<string>> | undefined;

  constructor(crd: string, findings: readonly Finding[]) {
    this.#crd = crd;
    const suspects = findings.filter(({ severity }) => severity !== 'safe');
    this.#suspectsOf = byVersion(suspects);
    const constraints = findings.filter(({ severity, keyword }) => severity !== 'safe' || keyword !== undefined);
    this.#findingsOf = byVersion(constraints);
    this.#room = Math.ceil(MAX_PROBLEM_FINDING_PAIRS / constraints.length);
    for (const finding of findings) this.evidenceFor(finding);
  }

  evidenceFor(finding: Finding): FindingEvidence {
    const evidence = this.byFinding.get(finding) ?? noEvidence();
    this.byFinding.set(finding, evidence);
    return evidence;
  }

  /** From now on the same object may come in several lists. Telling that takes memory for each one counted. */
  expectRepeats(): void {
    this.#counted ??= new Map();
  }

  count(affected: Affected, name: string): void {
    const names = this.#counted?.get(affected) ?? (this.#counted && new Set<string>());
    if (names?.has(name)) return;
    if (names) this.#counted?.set(affected, names.add(name));
    tally(affected, name);
  }

  nameManager({ managers }: FindingEvidence, name: string): void {
    if (managers.size < MAX_MANAGERS) managers.add(name);
  }

  /** Records that these findings lack some of their evidence. */
  leaveUnchecked(findings: readonly Finding[], reason: string, gap: Gap): void {
    for (const finding of findings) {
      const evidence = this.evidenceFor(finding);
      const known = evidence.incomplete ? GAPS.indexOf(evidence.incomplete.gap) : -1;
      if (GAPS.indexOf(gap) > known) evidence.incomplete = { gap, reason };
    }
  }

  /** Takes all the harm to one object or template, so that each finding counts it once. */
  recordHarm(witness: Witness, harms: readonly Harm[]): void {
    const hit = new Set<FindingEvidence>();
    for (const whole of harms) {
      const { version, failures, unchecked, explain } = witness.advisory ? whole : this.#withinLimit(witness, whole);
      for (const problem of witness.advisory ? [] : unchecked) this.#recordDoubt(witness, version, problem);
      for (const failure of failures) {
        const blamed = witness.advisory ? [] : this.#blame(version, failure);
        for (const finding of blamed.length > 0 ? blamed : [this.#unexplainedFinding(witness, version, failure)]) {
          const evidence = this.evidenceFor(finding);
          if (explain && !evidence.samples.objects) evidence.consequences = explain(failure, finding);
          evidence.samples[witness.kind] ??= failure;
          hit.add(evidence);
        }
      }
    }
    for (const evidence of hit) {
      if (witness.kind === 'objects') this.count(evidence.objects, witness.name);
      else tally(evidence.templates, witness.name);
    }
  }

  /** What the model could not finish on a stored object is never dropped, whatever the findings that concern it. */
  #recordDoubt({ kind, name }: Witness, version: string, problem: Problem): void {
    const reason = `${problem.message} (${name})`;
    if (kind === 'templates')
      return this.leaveUnchecked(inDoubt(this.#suspectsOf(version), problem), reason, 'unavailable');
    const concerned = inDoubt(this.#findingsOf(version), problem);
    const rule: ReviewRule = 'stored-object-unchecked';
    const own = (): Finding =>
      this.#ownFinding({ rule, severity: 'dangerous', version, message: 'a stored object may be hurt' });
    this.leaveUnchecked(concerned.length > 0 ? concerned : [own()], reason, 'unfinished');
  }

  /**
   * Cuts an object's problems down to those that can be traced. At least one failure is kept, so the harm still blocks,
   * and the version's findings are left unchecked, so none is cleared because its problem was cut.
   */
  #withinLimit({ name }: Witness, harm: Harm): Harm {
    const { version, failures, unchecked } = harm;
    if (failures.length + unchecked.length <= this.#room) return harm;
    const reason = `${name} has too many problems to trace each to its change`;
    this.leaveUnchecked(this.#suspectsOf(version), reason, 'unavailable');
    return { ...harm, failures: failures.slice(0, this.#room), unchecked: unchecked.slice(0, 1) };
  }

  /** A failure through one version may come from the schema of another, and then the findings of both explain it. */
  #blame(version: string, failure: NewFailure): Finding[] {
    const { version: culprit = version, path, keyword, rule, wasForgiven, overCost } = failure;
    const key = [version, culprit, path, keyword, rule, wasForgiven, overCost].join('\n');
    let blamed = this.#blamed.get(key);
    if (!blamed) {
      blamed = blame(this.#suspectsOf(culprit), failure);
      const others = culprit === version ? [] : blame(this.#suspectsOf(version), failure);
      blamed = [...blamed, ...others.filter((other) => other.path !== undefined || blamed?.length === 0)];
    }
    if (this.#blamed.size < MAX_REMEMBERED) this.#blamed.set(key, blamed);
    return blamed;
  }

  #unexplainedFinding({ kind, advisory }: Witness, version: string, problem: Problem): Finding {
    const rule: ReviewRule = kind === 'objects' ? 'stored-object-broken' : 'template-broken';
    const finding = { rule, severity: advisory ? 'warning' : 'dangerous', version } as const;
    const specific = { ...finding, path: problem.path, message: problem.message };
    const hasRoom = this.#unexplained.has(keyOf(specific)) || this.#unexplained.size < MAX_UNEXPLAINED;
    return this.#ownFinding(hasRoom ? specific : { ...finding, message: 'more fields fail' });
  }

  #ownFinding({ rule, severity, ...details }: Omit<Finding, 'crd'>): Finding {
    const key = keyOf({ rule, severity, ...details });
    const finding = this.#unexplained.get(key) ?? { rule, severity, crd: this.#crd, ...details };
    this.#unexplained.set(key, finding);
    return finding;
  }
}

function keyOf({ rule, severity, version, path }: Omit<Finding, 'crd'>): string {
  return [rule, severity, version, path].join('\n');
}

function noEvidence(): FindingEvidence {
  return {
    objects: emptyTally(),
    templates: emptyTally(),
    reached: emptyTally(),
    managedThrough: emptyTally(),
    managers: new Set(),
    samples: {},
    consequences: [],
    judged: 0,
  };
}
