import { defines } from '../../../analyzer/api/crd.ts';
import { templateProblems } from '../../../analyzer/review/templates.ts';
import { listed } from '../../../base/text.ts';
import type { PackedCrd } from '../../../install/crds/packed-crd.ts';
import { bootstrapTemplate } from '../../../kube/cluster-witnesses.ts';
import type { Bootstrap } from '../../api/bootstrap.ts';
import { Failure } from '../../api/failure.ts';

const MAX_PROBLEMS = 5;

/** A template that its CRD rejects is a failure, or only a remark if the spec says to go on. */
export function checkTemplates(bootstrap: Bootstrap, crds: PackedCrd[]): { remarks: string[]; failure?: Failure } {
  const kinds = Object.keys(bootstrap.spec?.template ?? {});
  const ofKind = (kind: string): PackedCrd[] => crds.filter(({ outline }) => outline.spec.names.kind === kind);
  const failures = kinds.flatMap((kind) => {
    const problems = problemsOf(bootstrap, ofKind(kind));
    const summary = listed({ count: problems.length, names: problems.slice(0, MAX_PROBLEMS) });
    return problems.length > 0 ? [`The template for ${kind} fails validation: ${summary}`] : [];
  });
  if (failures.length > 0 && !bootstrap.spec?.continueOnValidationError) {
    return { remarks: [], failure: new Failure('CRDValidationFailed', 'stalled', failures.join('\n')) };
  }
  const unused = kinds.filter((kind) => ofKind(kind).length === 0);
  return { remarks: [...failures, ...unused.map((kind) => `The template for ${kind} matches no CRD`)] };
}

/** Two groups may have a kind of one name, and then the template's `apiVersion` chooses. */
function problemsOf(bootstrap: Bootstrap, crds: PackedCrd[]): string[] {
  const pairs = crds.flatMap(({ whole }) => {
    const crd = whole.unpack();
    const template = bootstrapTemplate(bootstrap, crd);
    return template ? [{ crd, object: template.object }] : [];
  });
  const meant = pairs.filter(({ crd, object }) => defines(crd, object));
  if (meant.length > 0) return meant.flatMap(({ crd, object }) => templateProblems(crd, object));
  return pairs.map(({ crd, object }) => `apiVersion ${object.apiVersion} is not in the group ${crd.spec.group}`);
}
