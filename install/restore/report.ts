import type { KubeObject } from '../../analyzer/api/object.ts';
import { named } from '../../base/text.ts';
import type { Skipped } from './lost-values.ts';
import { describeOwner, type Owner } from './owners.ts';
import type { Remark, Step } from './step.ts';
import { hasOurManager } from './write.ts';

const SKIPPED: Record<Exclude<Skipped['reason'], 'undeclared'>, string> = {
  'set-again': 'has been set again',
  unmatched: 'matches no item for certain',
  'no-parent': 'has been removed or replaced',
};

const WHOLE_OBJECT = {
  deleted: 'has been deleted',
  terminating: 'was being deleted when the backup was made',
  replaced: 'has been deleted and created again',
  differs: 'exists, with other content',
};

/** What a restore did, or would do. It names objects and fields, and holds no value. */
export class RestoreReport {
  /** The objects that are created again, that get values back, and that get only owners or their managers back. */
  readonly created = new Set<string>();
  readonly refilled = new Set<string>();
  readonly relinked = new Set<string>();
  /** How many values go back at each path. */
  readonly values = new Map<string, number>();
  /** A line for each thing that is left as it is on purpose. */
  readonly leftAlone = new Set<string>();
  /** The objects that the CRD has no place for, and the fields and versions that it lacks. */
  readonly undeclared = { objects: new Set<string>(), parts: new Set<string>() };
  /** Why the server refused each object. */
  readonly refused = new Map<string, string>();
  deleted = 0;
  ownersGone = 0;

  /** With `quiet`, this object has been remarked on before. */
  add(
    name: string,
    { step, live, owners, quiet }: { step: Step; live?: KubeObject; owners: Owner[]; quiet: boolean },
  ): void {
    if (step.action === 'create' || step.action === 'finish') this.created.add(name);
    if (step.action === 'repair') {
      for (const { path } of step.values) this.values.set(path, (this.values.get(path) ?? 0) + 1);
      if (step.values.length > 0) this.refilled.add(name);
      else if (owners.length > 0 || (live && hasOurManager(live))) this.relinked.add(name);
    }
    this.addOwners(name, owners);
    for (const remark of quiet ? [] : step.remarks) this.#remark(name, remark);
  }

  addOwners(name: string, owners: Owner[]): void {
    for (const owner of owners.filter(({ problem }) => problem)) {
      this.ownersGone++;
      this.leftAlone.add(`${name}: its owner ${describeOwner(owner)} ${owner.problem}, so that reference is left out`);
    }
  }

  refuse(name: string, reason: string): void {
    this.created.delete(name);
    this.refused.set(name, reason);
  }

  describeValues(): string {
    return named([...this.values].sort(([a], [b]) => (a < b ? -1 : 1)).map(([path, count]) => `${count} at ${path}`));
  }

  #remark(name: string, remark: Remark): void {
    if (remark.kind === 'undeclared') return this.#lacks(name, remark.paths);
    if (remark.kind === 'unserved') return this.#lacks(name, [`version ${remark.version}`]);
    if (remark.kind !== 'skipped') {
      if (remark.kind !== 'differs') this.deleted++;
      return void this.leftAlone.add(`${name} ${WHOLE_OBJECT[remark.kind]}`);
    }
    const { field, path, reason } = remark.skipped;
    if (reason === 'undeclared') this.#lacks(name, [path]);
    else this.leftAlone.add(`${name}: ${field} ${SKIPPED[reason]}`);
  }

  #lacks(name: string, parts: string[]): void {
    this.undeclared.objects.add(name);
    for (const part of parts) this.undeclared.parts.add(part);
  }
}
