import { describeFinding, mergeVersions } from '../report/line.ts';
import { valuePathOf } from '../report/manifest-path.ts';
import { installability } from '../review/installability.ts';
import { isLintRule, lintProblem, type LintProblem, type ShippedCrd } from './problem.ts';

/** What `check` would say of each CRD as a new one. Of two whose names clash, the later one is blamed. */
export function installationProblems(crds: readonly ShippedCrd[]): LintProblem[] {
  const known = crds.flatMap(({ manifest, origin }) => (manifest ? [{ ...manifest, origin }] : []));
  const objects = known.map(({ object }) => object);
  return known.flatMap(({ object, origin, locate }, index) =>
    mergeVersions(installability({ after: object }, true, { neighbours: objects.slice(0, index) })).flatMap(
      (finding) => {
        const line = locate?.(valuePathOf(finding, object)) ?? origin.line;
        const message = describeFinding(finding);
        return isLintRule(finding.rule)
          ? lintProblem(finding.rule, { file: origin.file, line }, message, finding.crd)
          : [];
      },
    ),
  );
}
