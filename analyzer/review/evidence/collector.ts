import type { Affected, Finding } from '../../api/finding.ts';
import type { Problem } from '../../model/admit.ts';
import type { ReviewRule } from '../rules.ts';
import { blame, byVersion, inDoubt } from './blame.ts';
import type { Harm } from './harm.ts';
import { emptyTally, tally } from './tally.ts';

/** What the witnesses showed about one finding. */
export type FindingEvidence = {
  objects: Affected;
  templates: Affected;
  /** The first failure of a stored object, and of a template. */
  samples: { objects?: Problem; templates?: Problem };
  /** Stored objects that are not hurt, but that a changed default reaches. */
  readDifferently: Affected;
  managedThrough: Affected;
  /** How many stored objects were judged. */
  judged: number;
  /** Why the evidence is incomplete: the first reason that some object or template was not judged. */
  uncheckedReason?: string;
};

export type Witness = { kind: 'objects' | 'templates'; name: string; advisory?: boolean };

/**
 * Failures that no finding explains get a finding for each path, up to this many. The rest share one, since paths come
 * from the objects and have no bound.
 */
const MAX_UNEXPLAINED = 20;
const MAX_REMEMBERED = 1000;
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
  /** How many of a witness's problems are traced to findings. */
  readonly #room: number;
  readonly #blamed = new Map<string, Finding[]>();
  readonly #unexplained = new Map<string, Finding>();

  constructor(crd: string, findings: readonly Finding[]) {
    this.#crd = crd;
    const suspects = findings.filter(({ severity }) => severity !== 'safe');
    this.#findingsOf = byVersion(suspects);
    this.#room = Math.ceil(MAX_PROBLEM_FINDING_PAIRS / suspects.length);
    for (const finding of findings) this.evidenceFor(finding);
  }

  evidenceFor(finding: Finding): FindingEvidence {
    const evidence = this.byFinding.get(finding) ?? noEvidence();
    this.byFinding.set(finding, evidence);
    return evidence;
  }

  /** Records that these findings lack some of their evidence. The first reason stands. */
  leaveUnchecked(findings: readonly Finding[], reason: string): void {
    for (const finding of findings) this.evidenceFor(finding).uncheckedReason ??= reason;
  }

  recordHarm(witness: Witness, version: string, harm: Harm): void {
    const { failures, unchecked } = witness.advisory ? harm : this.#withinLimit(witness, version, harm);
    for (const problem of witness.advisory ? [] : unchecked) {
      this.leaveUnchecked(inDoubt(this.#findingsOf(version), problem), `${problem.message} (${witness.name})`);
    }
    const hit = new Set<FindingEvidence>();
    for (const problem of failures) {
      const blamed = witness.advisory ? [] : this.#blame(version, problem);
      for (const finding of blamed.length > 0 ? blamed : [this.#unexplainedFinding(witness, version, problem)]) {
        const evidence = this.evidenceFor(finding);
        evidence.samples[witness.kind] ??= problem;
        hit.add(evidence);
      }
    }
    for (const evidence of hit) tally(evidence[witness.kind], witness.name);
  }

  /**
   * Cuts an object's problems down to those that can be traced. At least one failure is kept, so the harm still blocks,
   * and the version's findings are left unchecked, so none is cleared because its problem was cut.
   */
  #withinLimit({ name }: Witness, version: string, harm: Harm): Harm {
    if (harm.failures.length + harm.unchecked.length <= this.#room) return harm;
    this.leaveUnchecked(this.#findingsOf(version), `${name} has too many problems to trace each to its change`);
    return { failures: harm.failures.slice(0, this.#room), unchecked: [] };
  }

  #blame(version: string, problem: Problem): Finding[] {
    const key = [version, problem.path, problem.keyword, problem.rule].join('\n');
    const blamed = this.#blamed.get(key) ?? blame(this.#findingsOf(version), problem);
    if (this.#blamed.size < MAX_REMEMBERED) this.#blamed.set(key, blamed);
    return blamed;
  }

  #unexplainedFinding({ kind, advisory }: Witness, version: string, problem: Problem): Finding {
    const rule: ReviewRule = kind === 'objects' ? 'stored-object-broken' : 'template-broken';
    const key = (path = ''): string => [rule, advisory, version, path].join('\n');
    const hasRoom = this.#unexplained.has(key(problem.path)) || this.#unexplained.size < MAX_UNEXPLAINED;
    const path = hasRoom ? problem.path : undefined;
    const finding = this.#unexplained.get(key(path)) ?? {
      rule,
      severity: advisory ? 'warning' : 'dangerous',
      crd: this.#crd,
      version,
      path,
      message: hasRoom ? problem.message : 'more fields fail',
    };
    this.#unexplained.set(key(path), finding);
    return finding;
  }
}

function noEvidence(): FindingEvidence {
  const [objects, templates, readDifferently, managedThrough] = [
    emptyTally(),
    emptyTally(),
    emptyTally(),
    emptyTally(),
  ];
  return { objects, templates, readDifferently, managedThrough, samples: {}, judged: 0 };
}
