import { dump } from 'js-yaml';
import { objectName, type KubeObject } from '../../analyzer/api/object.ts';
import { readYaml } from '../../analyzer/manifest/read.ts';
import { jsonEqual, stringifyJson, unicodeEscape } from '../../base/json.ts';
import { counted } from '../../base/text.ts';
import { asNewCrd } from '../../install/restore/crd.ts';
import { asManifest } from '../../install/restore/write.ts';
import { NOT_PLAIN_IN_YAML } from '../../kube/client.ts';
import type { OpenBackup } from '../../records/backups/reader.ts';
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

/** YAML where kubectl would read that back exactly. Otherwise, as for a 64-bit integer, it is JSON, which is YAML too. */
function yamlDocument(object: KubeObject): string {
  const json = stringifyJson(object, 2);
  const yaml = dump(JSON.parse(json), { lineWidth: -1 });
  return `---\n${readsAs(yaml, object) ? yaml : `${json.replace(NOT_PLAIN_IN_YAML, unicodeEscape)}\n`}`;
}

function readsAs(yaml: string, object: KubeObject): boolean {
  try {
    return jsonEqual(readYaml(yaml, 'a backup'), [object]);
  } catch {
    return false;
  }
}
