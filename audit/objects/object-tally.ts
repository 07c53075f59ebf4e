import type { Affected } from '../../analyzer/api/finding.ts';
import { objectName, type KubeObject, type Metadata } from '../../analyzer/api/object.ts';
import { counted, listed } from '../../base/text.ts';

/** The most objects, and the most managers, that a finding keeps by name. Its message names fewer. */
export const MAX_KEPT_NAMES = 100;
export const MAX_SHOWN_NAMES = 5;

export type ObjectAddress = Pick<Metadata, 'name' | 'namespace'>;

/** Counts objects and keeps the first names, so that memory does not grow with the count. Terminating ones come first. */
export class ObjectTally {
  count = 0;
  terminating = 0;
  readonly #terminating: ObjectAddress[] = [];
  readonly #others: ObjectAddress[] = [];

  add({ metadata: { name, namespace, deletionTimestamp } = {} }: KubeObject): void {
    this.count++;
    if (deletionTimestamp) this.terminating++;
    const kept = deletionTimestamp ? this.#terminating : this.#others;
    if (kept.length < MAX_KEPT_NAMES) kept.push({ name, namespace });
  }

  get first(): ObjectAddress {
    return this.#terminating[0] ?? this.#others[0] ?? {};
  }

  affected(most = MAX_KEPT_NAMES): Affected {
    const kept = [...this.#terminating, ...this.#others].slice(0, most);
    return { count: this.count, names: kept.map((metadata) => objectName({ metadata })) };
  }

  /** Such as `7 objects (a, b, c, d, e and 2 more)`. */
  describe(): string {
    return `${counted(this.count, 'object')} (${listed(this.affected(MAX_SHOWN_NAMES))})`;
  }
}
