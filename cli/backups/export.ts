import { objectName, type KubeObject } from '../../analyzer/api/object.ts';
import { jsonForYaml } from '../../base/json.ts';
import { counted } from '../../base/text.ts';
import { asNewCrd } from '../../install/restore/crd.ts';
import { asManifest } from '../../install/restore/write.ts';
import type { OpenBackup } from '../../records/backups/reader.ts';
import { exactYaml } from '../exact-yaml.ts';
import { print, printNote } from '../output.ts';

/** Prints the CRD and the newest copy of each object, as manifests that kubectl can apply. */
export async function exportBackup(backup: OpenBackup): Promise<void> {
  await print(yamlDocument(asManifest(asNewCrd(backup.before))));
  const seen = new Set<string>();
  let owned = 0;
  for await (const page of backup.objects()) {
    const newest = page.filter((object) => seen.size < seen.add(objectName(object)).size);
    owned += newest.filter(({ metadata }) => metadata?.ownerReferences?.length).length;
    await print(newest.map(asManifest).map(yamlDocument).join(''));
  }
  if (owned > 0) printNote(`the owner references of ${counted(owned, 'object')} are left out; restore puts them back`);
}

/** JSON is YAML too. */
function yamlDocument(object: KubeObject): string {
  return `---\n${exactYaml(object) ?? `${jsonForYaml(object, 2)}\n`}`;
}
