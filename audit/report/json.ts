import { printableJson } from '../../analyzer/report/json.ts';
import { isHealthy, type Audit } from '../finding.ts';
import { wholeMessage } from './summary.ts';

export function renderAuditJson(audit: Audit, { strict }: { strict: boolean }): string {
  return printableJson({
    healthy: isHealthy(audit, strict),
    findings: audit.findings.map((finding) => ({ ...finding, message: wholeMessage(finding) })),
    unchecked: audit.unchecked,
    notes: audit.notes,
    audited: { crds: audit.crds.length, objects: audit.objects },
  });
}
