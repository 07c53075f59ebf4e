import {
  EVERY_CRD,
  needsAttention,
  uncheckedCrds,
  worstFirst,
  type Audit,
  type AuditFinding,
} from '../../audit/finding.ts';

/** The findings of one term's audits, with the time that each was first seen. */
export class KnownFindings {
  #known = new Map<string, { finding: AuditFinding; since: number }>();

  /**
   * Takes in an audit. The result keeps the earlier findings of whatever could not be checked this time, since nothing
   * shows that they are mended.
   */
  update(audit: Audit, now: number): { audit: Audit; appeared: AuditFinding[] } {
    const earlier = this.#known;
    const unknown = uncheckedCrds(audit);
    if (audit.guard === 'unknown') unknown.add(EVERY_CRD);
    const found = new Set(audit.findings.map(identity));
    const carried = [...earlier].flatMap(([key, { finding }]) =>
      unknown.has(finding.crd) && !found.has(key) ? finding : [],
    );
    const findings = [...audit.findings, ...carried].toSorted(worstFirst);
    this.#known = new Map(
      findings.map((finding) => [identity(finding), { finding, since: earlier.get(identity(finding))?.since ?? now }]),
    );
    const appeared = findings.filter((finding) => needsAttention(finding) && !earlier.has(identity(finding)));
    return { audit: { ...audit, findings }, appeared };
  }

  since(finding: AuditFinding): number | undefined {
    return this.#known.get(identity(finding))?.since;
  }
}

/** A finding stays the same one while its objects come and go. One that gets worse, or is no longer accepted, is new. */
function identity({ crd, rule, version, path, severity, accepted }: AuditFinding): string {
  return JSON.stringify([crd, rule, version, path, severity, accepted !== undefined]);
}
