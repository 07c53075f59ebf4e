// The rules `stale-manager-version` and `deprecated-version-in-use`.
import { findVersion, servedVersions, storageOrFirst, type Crd } from '../../analyzer/api/crd.ts';
import { named } from '../../base/text.ts';
import type { Fault } from '../finding.ts';
import type { Census, VersionUse } from '../objects/census.ts';
import { MAX_SHOWN_NAMES } from '../objects/object-tally.ts';
import { ownCommand } from './commands.ts';

export function outdatedManagers(crd: Crd, { outdatedUses }: Census): Fault[] {
  return [...outdatedUses].map(([version, use]) => {
    const managers = [...use.managers].toSorted();
    const fault = describeUse(crd, version, use, named(managers, MAX_SHOWN_NAMES));
    return { ...fault, version, affected: use.objects.affected(), managers };
  });
}

function describeUse(crd: Crd, name: string, { objects, applied }: VersionUse, who: string): Omit<Fault, 'affected'> {
  const version = findVersion(crd, name);
  const current = servedVersions(crd).filter(({ deprecated }) => !deprecated);
  const successor = storageOrFirst(current)?.name;
  const move = `Have ${who} write through ${successor ?? 'a served version'}`;
  if (version?.served) {
    return {
      rule: 'deprecated-version-in-use',
      message: `${who} last wrote ${objects.describe()} through ${name}, which is deprecated`,
      fix: successor
        ? `${move}, and write each object once`
        : 'Every served version is deprecated: plan to do without this CRD',
    };
  }
  const fix = `${move}, then move what is left in managedFields: ${ownCommand('migrate', crd)}`;
  const entries = `the managedFields of ${objects.describe()} name ${name} for ${who}`;
  const rule = 'stale-manager-version';
  if (!version) return { rule, message: `${entries}, and it is removed, so every server-side apply fails`, fix };
  // An applier's entry shows the version of its manifest. An updater's may be the trace of one write long ago.
  return applied
    ? { rule, message: `${entries}, and it is not served, so the next apply through it fails`, fix }
    : {
        rule,
        severity: 'warning',
        message: `${entries}, and it is not served; once it is removed, every server-side apply fails`,
        fix,
      };
}
