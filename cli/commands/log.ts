import type { Command } from 'commander';
import { printableJson } from '../../analyzer/report/json.ts';
import { messageOf } from '../../base/errors.ts';
import { counted } from '../../base/text.ts';
import { hasCode } from '../../kube/errors.ts';
import { JOURNAL_NAME, type JournalEntry } from '../../records/journal/format.ts';
import { Journal } from '../../records/journal/journal.ts';
import { reviewStore } from '../../records/with-records.ts';
import { addUnusedConfigOption } from '../config-option.ts';
import { parseSince, selectEntries, type JournalFilter } from '../log/select.ts';
import { journalLines } from '../log/text.ts';
import { addSessionOptions, inSession, say, type Session, type SessionOptions } from '../operations/session.ts';
import { outputOption, print, printNote } from '../output.ts';

type Options = SessionOptions & Omit<JournalFilter, 'crd'> & { output: 'text' | 'json' };

const HELP = `
The oldest change comes first. Dry runs are not recorded.

Examples:
  crd-guard log
  crd-guard log widgets.example.com --since 2h
  crd-guard log '*.cert-manager.io' --denied --since 7d --output json

Exit codes: 0 listed, 2 a usage or connection error, or a journal that cannot be read.`;

export function define(command: Command): void {
  command
    .argument('[crd]', "a CRD's full name, or a pattern with * and ? (default: every CRD)")
    .option('--denied', 'only what was denied, and what warn mode allowed but enforce would deny')
    .option('--since <when>', 'only from then on: a duration such as 2h or 7d, a date, or an RFC 3339 time', (text) =>
      parseSince(text, Date.now()),
    )
    .addOption(outputOption())
    .addHelpText('after', HELP);
  addSessionOptions(addUnusedConfigOption(command)).action((crd: string | undefined, options: Options) =>
    inSession(options, async (session) => {
      const all = await readJournal(session);
      const entries = selectEntries(all, { ...options, crd });
      if (options.output === 'json') return print(printableJson({ entries }));
      if (entries.length > 0) return say(...journalLines(entries));
      await say(all.length > 0 ? `No match among the journal's ${counted(all.length, 'change')}.` : 'No changes.');
    }),
  );
}

async function readJournal({ client, guardNamespace }: Session): Promise<JournalEntry[]> {
  const journal = new Journal(reviewStore(client, guardNamespace));
  const { entries, damaged, version } = await journal.stored().catch((cause) => {
    const advice = hasCode(cause, 403) ? `; it takes list on ConfigMap ${guardNamespace}/${JOURNAL_NAME}` : '';
    throw new Error(`cannot read the journal: ${messageOf(cause)}${advice}`, { cause });
  });
  if (damaged) printNote(`ConfigMap ${guardNamespace}/${JOURNAL_NAME} is damaged, so changes may be missing`);
  if (version === undefined) {
    printNote(`namespace ${guardNamespace} has no journal yet; if the webhook runs in another, give --namespace`);
  }
  return entries;
}
