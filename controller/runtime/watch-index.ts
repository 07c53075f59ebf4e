/** A watched object: its kind, then its name or `namespace/name`. */
export type Subject = `${'crd' | 'configmap' | 'bootstrap'}:${string}`;

/** Finds the Bootstraps that are due for a pass when a watched object changes. A key is a Bootstrap's. */
export class WatchIndex {
  readonly #bySubject = new Map<Subject, Set<string>>();
  readonly #byKey = new Map<string, Set<Subject>>();

  add(key: string, subject: Subject): void {
    this.#bySubject.set(subject, (this.#bySubject.get(subject) ?? new Set<string>()).add(key));
    this.#byKey.set(key, (this.#byKey.get(key) ?? new Set<Subject>()).add(subject));
  }

  forget(key: string): void {
    for (const subject of this.#byKey.get(key) ?? []) {
      const keys = this.#bySubject.get(subject);
      keys?.delete(key);
      if (keys?.size === 0) this.#bySubject.delete(subject);
    }
    this.#byKey.delete(key);
  }

  bootstrapsWatching(subject: Subject): string[] {
    return [...(this.#bySubject.get(subject) ?? [])];
  }
}
