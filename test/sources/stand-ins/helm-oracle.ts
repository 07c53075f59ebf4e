// Asks the real helm what our own constraints and subchart rules should say.
import { dump } from 'js-yaml';
import { expect } from 'vitest';
import { readManifests } from '../../../analyzer/manifest/read.ts';
import { parseConstraint } from '../../../sources/versions/constraint.ts';
import { parseVersion } from '../../../sources/versions/version.ts';
import { chartFiles, crdNames } from './content.ts';

/** Helm's `semverCompare` is the library that it picks chart versions with. It fails on a malformed constraint. */
export async function admittedByHelm(helm, constraints, versions) {
  const template = `{{- range $c := .Values.constraints }}
# =>{{ range $v := $.Values.versions }}{{ if semverCompare $c $v }} {{ $v }}{{ end }}{{ end }}
{{- end }}
kind: Answers`;
  const files = chartFiles('oracle', { values: { constraints, versions } }, { 'templates/answers.yaml': template });
  const output = await helm.run('template', helm.folder(files));
  return [...output.matchAll(/^# =>(.*)/gm)].map(([, admitted], index) => `${constraints[index]}:${admitted}`);
}

export async function expectConstraintsAsInHelm(helm, constraints, versions) {
  const ours = constraints.map((constraint) => {
    const matches = parseConstraint(constraint);
    return [`${constraint}:`, ...versions.filter((version) => matches(parseVersion(version)))].join(' ');
  });
  expect(ours).toEqual(await admittedByHelm(helm, constraints, versions));
}

export async function crdsInstalledByHelm(helm, files, values) {
  const valuesFile = `${helm.folder({ 'given.yaml': dump(values) })}/given.yaml`;
  const output = await helm.run('template', helm.folder(files), '--include-crds', '--values', valuesFile);
  return [...new Set(crdNames({ manifests: readManifests(output, 'helm') }))].map(String).toSorted();
}
