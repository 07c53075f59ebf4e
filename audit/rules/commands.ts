// The commands that findings advise. Names from the cluster stay one word of them.
import type { Crd } from '../../analyzer/api/crd.ts';
import { shellWord } from '../../base/text.ts';
import type { ObjectAddress } from '../objects/object-tally.ts';

export function editCrd({ metadata }: Crd): string {
  return `kubectl edit crd ${shellWord(metadata.name)}`;
}

export function ownCommand(command: 'migrate' | 'backup' | 'backups' | 'restore', { metadata }: Crd): string {
  return `crd-guard ${command} ${shellWord(metadata.name)}`;
}

/** kubectl goes through the group's preferred version unless the resource names another. */
export function kubectlOn(
  verb: string,
  { spec }: Crd,
  { name = '', namespace }: ObjectAddress,
  version?: string,
): string {
  const resource = [spec.names.plural, version, spec.group].filter(Boolean).join('.');
  return ['kubectl', verb, resource, name, ...(namespace ? ['-n', namespace] : [])].map(shellWord).join(' ');
}
