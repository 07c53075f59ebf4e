import { declaredOwnership, POLICY_ANNOTATION, RESOURCE_POLICY_ANNOTATION } from '../api/annotations.ts';
import { describeOrigin } from '../api/errors.ts';
import { decodeText } from '../manifest/encodings.ts';
import { HOOK_ANNOTATION, PARTIAL } from '../api/helm-release.ts';
import type { Manifest } from '../manifest/read.ts';
import { readCrdFile, shipped, type ChartFile } from './crd-files.ts';
import { installationProblems } from './installation.ts';
import { lintProblem, type LintProblem, type LintRule, type ShippedCrd } from './problem.ts';
import { scanTemplate } from './scan-template.ts';

export type LintInput = {
  /** The files of `crds/`, in the chart and its subcharts. */
  crdFiles: ChartFile[];
  /** The templates that declare a CRD. */
  templates: ChartFile[];
  /** What helm made of the templates, where it could be asked. */
  rendered: Manifest[];
};

export type LintReport = { crds: number; problems: LintProblem[] };

/** What is wrong with a chart's CRDs and with how it ships them, in the order of its files. */
export function lintChart({ crdFiles, templates, rendered }: LintInput): LintReport {
  const plain = crdFiles.map(readCrdFile);
  const fromHelm = shipped(rendered, true);
  const scanned = templates.flatMap(({ file, bytes }) => scanTemplate(decodeText(bytes, file), file));
  // A template that these values switch off is still judged, from its text.
  const unrendered = scanned.filter(({ origin }) =>
    PARTIAL.test(origin.file) ? fromHelm.length === 0 : !fromHelm.some((crd) => crd.origin.file === origin.file),
  );
  const crds = [...plain.flatMap((file) => file.crds), ...fromHelm.map((crd) => inSource(crd, scanned)), ...unrendered];
  // Template syntax in a name or a pattern would be reported a second time, as invalid.
  const literal = crds.filter(({ origin }) => !plain.some(({ problems }) => problems[0]?.file === origin.file));
  const problems = [
    ...plain.flatMap((file) => file.problems),
    ...crds.flatMap(ownershipProblems),
    ...duplicates(crds),
    ...installationProblems(literal),
  ];
  return mergeReports([{ crds: crds.length, problems }]);
}

/** The same for CRDs outside any chart. They need no ownership policy. */
export function lintManifests(manifests: readonly Manifest[]): LintReport {
  const crds = shipped(manifests, false);
  const misspelt = crds.flatMap(ownershipProblems).filter(({ rule }) => rule === 'unknown-policy');
  return mergeReports([
    { crds: crds.length, problems: [...misspelt, ...duplicates(crds), ...installationProblems(crds)] },
  ]);
}

export function mergeReports(reports: LintReport[]): LintReport {
  const problems = reports.flatMap((report) => report.problems);
  problems.sort((a, b) => a.file.localeCompare(b.file, 'en') || (a.line ?? 0) - (b.line ?? 0));
  return { crds: reports.reduce((sum, { crds }) => sum + crds, 0), problems };
}

/** Gives a rendered CRD its line in the template's source, since line numbers in rendered output mean nothing there. */
function inSource(crd: ShippedCrd, scanned: ShippedCrd[]): ShippedCrd {
  const inFile = scanned.filter(({ origin }) => origin.file === crd.origin.file);
  const source = inFile.find(({ name }) => name === crd.name) ?? inFile[0];
  return { ...crd, origin: source?.origin ?? { file: crd.origin.file } };
}

function ownershipProblems({ name, annotations, origin, templated }: ShippedCrd): LintProblem[] {
  const problems: LintProblem[] = [];
  const report = (rule: LintRule, message: string): void =>
    void problems.push(lintProblem(rule, origin, message, name));
  const keep = annotations[RESOURCE_POLICY_ANNOTATION]?.trim().toLowerCase();
  // A hook is not part of the release, so an uninstall leaves it.
  if (templated && keep !== 'keep' && !keep?.includes('{{') && annotations[HOOK_ANNOTATION] === undefined) {
    const remedy = 'annotate it helm.sh/resource-policy: keep';
    report(
      'deleted-on-uninstall',
      `helm uninstall would delete this CRD in templates/, and all its objects: ${remedy}`,
    );
  }
  const policy = declaredOwnership({ metadata: { annotations } })?.trim().toLowerCase();
  if (policy === undefined) {
    report(
      'missing-policy',
      `no ownership policy: annotate it ${POLICY_ANNOTATION}: managed, or shared if others use it`,
    );
  } else if (policy === 'external') {
    report('external-crd-shipped', 'its policy is external, yet the chart ships it: remove it, or change the policy');
  } else if (policy !== 'managed' && policy !== 'shared' && !policy.includes('{{')) {
    report('unknown-policy', `the ownership policy "${policy}" is not one of managed, shared and external`);
  }
  return problems;
}

function duplicates(crds: ShippedCrd[]): LintProblem[] {
  const first = new Map<string, ShippedCrd>();
  return crds.flatMap((crd) => {
    if (crd.name === undefined || crd.name.includes('{{')) return [];
    const earlier = first.get(crd.name);
    if (!earlier) first.set(crd.name, crd);
    // Two templates of which one is under a condition are usually alternatives.
    if (!earlier || (earlier.templated && (earlier.conditional || crd.conditional))) return [];
    const message = `defined twice, here and at ${describeOrigin(earlier.origin)}: keep one`;
    return [lintProblem('duplicate-crd', crd.origin, message, crd.name)];
  });
}
