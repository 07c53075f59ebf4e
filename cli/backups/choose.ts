import { named, oneLine } from '../../base/text.ts';
import { isWhole, type Backup } from '../../records/backups/catalog.ts';
import { restoreCommand } from '../../records/backups/outcome.ts';
import { openBackup, type OpenBackup } from '../../records/backups/reader.ts';
import { DamageError } from '../../records/store/chunks.ts';
import { storeCommand } from '../../records/store/command.ts';
import type { Store } from '../../records/store/store.ts';
import { describeStore, ELSEWHERE } from '../operations/store-options.ts';

/** The backup with this id, or else the newest. A restore's own backups are passed over, so a second run picks the same. */
export function chooseBackup(store: Store, all: Backup[], crd: string, id: string | undefined): Backup {
  const candidates = all.filter(({ header }) => header?.crd === crd);
  const chosen =
    id === undefined ? candidates.findLast(({ header }) => !header?.undoes) : all.find((each) => each.id === id);
  if (chosen?.header && chosen.header.crd !== crd) {
    throw new Error(oneLine(`backup ${id} is of ${chosen.header.crd}, not of ${crd}`));
  }
  // An id starts with its time, which is all that is known of a backup whose description cannot be read.
  const unknown = id === undefined && all.find((each) => !each.header && each.id > (chosen?.id ?? ''));
  if (unknown && chosen) {
    const doubt = `backup ${unknown.id} may be the newest of ${crd}, but ${unknown.problem}`;
    throw new Error(oneLine(`${doubt}; to use an earlier one, give its id, such as ${chosen.id}`));
  }
  if (chosen) return chosen;
  const others = [...new Set(all.flatMap(({ header }) => header?.crd ?? []))];
  const hint =
    candidates.length > 0
      ? `to list those that there are: ${storeCommand(['backups', crd], store.location)}`
      : others.length > 0
        ? `there are backups of ${named(others)}`
        : ELSEWHERE;
  throw new Error(
    oneLine(`no backup ${id === undefined ? '' : `${id} `}of ${crd} in ${describeStore(store)}; ${hint}`),
  );
}

/** Chooses a backup and checks all of it. It never falls back to another, which would be a restore that nobody asked for. */
export async function openChosen(
  store: Store,
  all: Backup[],
  crd: string,
  id: string | undefined,
): Promise<OpenBackup> {
  const chosen = chooseBackup(store, all, crd, id);
  try {
    return await openBackup(store, chosen);
  } catch (cause) {
    if (!(cause instanceof DamageError)) throw cause;
    const other = all.filter(isWhole).findLast((each) => each !== chosen && each.header.crd === crd);
    const advice = other
      ? `To use the one made at ${other.header.time}: ${restoreCommand({ crd, id: other.id, location: store.location })}`
      : `There is no other backup of ${crd}.`;
    throw new Error(`${oneLine(cause.message)}\nNothing was written. ${advice}`, { cause });
  }
}
