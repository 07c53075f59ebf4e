import { pause } from '../../base/deadline.ts';
import { messageOf } from '../../base/errors.ts';
import { hasCode } from '../../kube/errors.ts';
import { removeExpired } from './catalog.ts';
import type { Destination } from './writer.ts';

export type ExpiryReport = {
  log: { info: (fields: object, message: string) => void; warn: (fields: object, message: string) => void };
  /** Told after each round of the size of what is left. */
  storedBytes: { set: (bytes: number) => void };
};

const MAX_INTERVAL_MS = 5 * 60 * 1000;

/** Removes expired backups, now and from time to time, until the signal aborts. Any number of processes may. */
export async function keepExpiring(
  { store, settings, signal }: Required<Destination>,
  { log, storedBytes }: ExpiryReport,
): Promise<void> {
  while (!signal.aborted) {
    try {
      const kept = await removeExpired(store, {
        signal,
        retentionMs: settings.retentionMs,
        onRemoved: ({ header, id }) => log.info({ crd: header?.crd, backup: id }, 'backup expired'),
      });
      storedBytes.set(kept.reduce((sum, { bytes }) => sum + bytes, 0));
    } catch (error) {
      // With backups off, the chart grants nothing for them.
      if (settings.mode === 'off' && hasCode(error, 403)) return;
      if (!signal.aborted) log.warn({ error: messageOf(error) }, 'could not remove expired backups');
    }
    await pause(Math.min(MAX_INTERVAL_MS, settings.retentionMs / 2), signal);
  }
}
