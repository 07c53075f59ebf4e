// What became of the run that wrote a record. It is kept in an annotation of the record's first item.
import { pause } from '../../base/deadline.ts';
import { messageOf } from '../../base/errors.ts';
import { jsonObjectIn, textOf } from '../../base/lenient-json.ts';
import { capped } from '../../base/text.ts';

/** Times are in RFC 3339. */
export type Run = { aliveUntil?: string; failure?: string; deletedAt?: string };

export type RunStatus = 'applied' | 'deleted' | 'pending' | 'failed' | 'abandoned';

const RUN_ANNOTATION = 'crd-guard.dev/history-run';
const RUN_FORMAT = 1;

const HEARTBEAT_MS = 5000;
const LEASE_MS = 3 * HEARTBEAT_MS;
/** For a writer that sends no heartbeat: the controller, and the first release's command. */
const SILENT_RUN_MS = 10 * 60_000;
const MAX_FAILURE_LENGTH = 500;

export function runAnnotations(run: Run): Record<string, string> {
  return { [RUN_ANNOTATION]: JSON.stringify({ format: RUN_FORMAT, ...run }) };
}

export function readRun(annotations: Record<string, string> | undefined): Run {
  const { aliveUntil, failure, deletedAt } = jsonObjectIn(annotations?.[RUN_ANNOTATION] ?? '');
  return { aliveUntil: textOf(aliveUntil), failure: textOf(failure), deletedAt: textOf(deletedAt) };
}

export function alive(): Run {
  return { aliveUntil: new Date(Date.now() + LEASE_MS).toISOString() };
}

export function statusOf({ state, time, run }: { state: string; time: string; run: Run }, now = Date.now()): RunStatus {
  if (state === 'applied') return run.deletedAt ? 'deleted' : 'applied';
  if (run.failure !== undefined) return 'failed';
  const end = run.aliveUntil ? Date.parse(run.aliveUntil) : Date.parse(time) + SILENT_RUN_MS;
  return now < end ? 'pending' : 'abandoned';
}

/** Notes that `work` is alive for as long as it takes, and why it failed. A note that cannot be saved does not stop it. */
export async function tracked<T>(work: () => Promise<T>, save: (run: Run) => Promise<void>): Promise<T> {
  const note = (run: Run): Promise<void> => save(run).catch(() => undefined);
  const ended = new AbortController();
  const beat = async (): Promise<void> => {
    for (;;) {
      await pause(HEARTBEAT_MS, ended.signal);
      if (ended.signal.aborted) return;
      await note(alive());
    }
  };
  const beating = beat();
  try {
    return await work().finally(() => {
      ended.abort();
      return beating;
    });
  } catch (error) {
    await note({ failure: capped(messageOf(error).split('\n')[0] ?? '', MAX_FAILURE_LENGTH) });
    throw error;
  }
}
