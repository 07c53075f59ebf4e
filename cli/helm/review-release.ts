import { RESOURCE_POLICY_ANNOTATION } from '../../analyzer/api/annotations.ts';
import type { Verdict } from '../../analyzer/api/verdict.ts';
import type { Witnesses } from '../../analyzer/api/witnesses.ts';
import { renderText, type TextOptions } from '../../analyzer/report/text.ts';
import { annotateCommand } from '../../analyzer/review/decide.ts';
import type { Policy } from '../../analyzer/review/policy.ts';
import { review } from '../../analyzer/review/review.ts';
import { faultsOf } from '../../analyzer/validity/faults.ts';
import type { KubeClient } from '../../kube/client.ts';
import { asLines } from '../output.ts';
import type { CrdChange } from './release-changes.ts';
import { serverRefusals } from './server-refusals.ts';

type Reviewer = { client: KubeClient; witnesses: Witnesses; policy: Policy };

const STOPPED = 'The release is stopped. Helm has applied none of its manifests.';
const APPROVE_ALL = 'To approve every update at once: helm template RELEASE CHART | crd-guard approve -';

/** Reviews each change as the webhook will, then asks the API server. The report is text for a person. */
export async function reviewRelease(
  changes: CrdChange[],
  { client, witnesses, policy }: Reviewer,
  { verbose }: TextOptions,
): Promise<{ allowed: boolean; report: string }> {
  const verdicts: Verdict[] = [];
  for (const change of changes)
    verdicts.push(await review(change, witnesses, policy, { requireEvidence: true, serverValidates: true }));
  const report = verdicts.length > 0 ? renderText(verdicts, { verbose }) : '';
  const denied = changes.filter((_, index) => !verdicts[index]?.allowed);
  // An approval cannot help a CRD that the server refuses, so a denied one that looks invalid gets its dry run too.
  const suspect = denied.filter(({ before, after }) => after && faultsOf(after, before).length > 0);
  const refusals = await serverRefusals(client, denied.length > 0 ? suspect : changes);
  if (refusals.length > 0) {
    const lines = refusals.flatMap((text) => text.split('\n'));
    return {
      allowed: false,
      report: asLines(['The API server refuses this release, in a dry run:', ...lines, '', STOPPED]),
    };
  }
  if (denied.length > 0) {
    const approvable = verdicts.filter(({ conditionalOverride }) => conditionalOverride);
    const advice = [...denied.flatMap(keepAdvice), ...(approvable.length > 1 ? [APPROVE_ALL] : [])];
    return { allowed: false, report: report + asLines([...advice, STOPPED]) };
  }
  return { allowed: true, report };
}

function keepAdvice({ name, after }: CrdChange): string[] {
  const command = annotateCommand(name, RESOURCE_POLICY_ANNOTATION, 'keep');
  return after ? [] : [`The chart no longer renders ${name}, so Helm would delete it. To keep it: ${command}`];
}
