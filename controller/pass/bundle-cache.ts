import type { Spool } from '../../base/spool.ts';

/** Keeps one bundle between passes, so that a blocked revision is not downloaded again. It closes the bundle's spool. */
export class BundleCache<Bundle> {
  #kept: { bundle: Bundle; spool: Spool } | undefined;

  get bundle(): Bundle | undefined {
    return this.#kept?.bundle;
  }

  put(bundle: Bundle, spool: Spool): void {
    this.clear();
    this.#kept = { bundle, spool };
  }

  clear(): void {
    this.#kept?.spool.close();
    this.#kept = undefined;
  }
}
