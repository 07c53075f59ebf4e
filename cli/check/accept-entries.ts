import { readFileSync, statSync } from 'node:fs';
import { UNCHECKED_PARTS, type Finding } from '../../analyzer/api/finding.ts';
import { describeFinding } from '../../analyzer/report/line.ts';
import { isAcceptable } from '../../analyzer/review/accept.ts';
import type { Policy } from '../../analyzer/review/policy.ts';
import { unicodeEscape } from '../../base/json.ts';
import { capped, oneLine } from '../../base/text.ts';
import { print, printNote } from '../output.ts';
import type { Report } from './formats.ts';

const MAX_COMMENT_LENGTH = 160;
const REASON = 'TODO: say why this is acceptable';

/**
 * Prints an `accept` entry for each finding that denies a CRD and that an entry could let pass. Standard output gets only
 * text for the configuration, so it can be appended to that file.
 */
export async function printAcceptEntries({ reviews, notes }: Report, policy: Policy, config?: string): Promise<void> {
  const denied = reviews.filter(({ verdict }) => !verdict.allowed);
  const blocking = denied.flatMap(({ verdict }) => verdict.findings.filter((finding) => finding.blocking));
  for (const { crd, message } of notes) printNote(`${crd}: ${message}`);
  for (const finding of blocking.filter((each) => !isAcceptable(each))) {
    printNote(`${finding.crd}: no entry for ${finding.rule}, as ${obstacle(finding)}: ${describeFinding(finding)}`);
  }
  if (blocking.length === 0) printNote('no finding blocks this change, so there is nothing to accept');

  const entries = new Map<string, string[]>();
  for (const finding of blocking.filter((each) => isAcceptable(each))) {
    const lines = entryLines(finding);
    const comments = entries.get(lines) ?? [];
    entries.set(lines, [...comments, `# ${printable(capped(changeOf(finding), MAX_COMMENT_LENGTH))}`]);
  }
  if (entries.size === 0) return;
  const hasList = Boolean(policy.accept?.length);
  const indent = (hasList && config !== undefined ? listIndent(config) : undefined) ?? '  ';
  const body = [...entries].flatMap(([lines, comments]) => [...comments, ...lines.split('\n')]);
  // The empty line ends the last line of a file that lacks a line break.
  await print(['', ...(hasList ? [] : ['accept:']), ...body.map((line) => indent + line), ''].join('\n'));
}

function changeOf({ message, [UNCHECKED_PARTS]: parts }: Finding): string {
  return parts?.change ?? message;
}

function obstacle({ refused, evidence }: Finding): string {
  if (refused) return 'the API server refuses this change';
  return evidence === 'hurt' ? 'only an approval excuses harm' : 'its evidence is incomplete';
}

/** An absent version or path is written as empty, since a key that is left out matches every one. */
function entryLines({ crd, rule, version = '', path = '' }: Finding): string {
  const patterns = Object.entries({ crd, rule, version, path }).map(([key, text]) => [key, literally(text)]);
  const fields = [...patterns, ['reason', REASON]].map(([key, text]) => `${key}: ${printable(JSON.stringify(text))}`);
  return `- ${fields.join('\n  ')}`;
}

/** The pattern that matches only this text. A path holds `*` for the values of a map. */
function literally(text: string): string {
  return text.replace(/[*?\\]/g, '\\$&');
}

/** YAML allows neither control characters nor these marks, even in a comment. */
function printable(text: string): string {
  return oneLine(text).replace(/[\ufeff\ufffe\uffff]/g, unicodeEscape);
}

/** How far the file indents the entries that it has. A pipe cannot be read again. */
function listIndent(file: string): string | undefined {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return undefined;
  const lines = readFileSync(file, 'utf8').split('\n');
  const start = lines.findLastIndex((line) => line.startsWith('accept:'));
  return lines
    .slice(start + 1)
    .map((line) => /^ *(?=- )/.exec(line)?.[0])
    .find((spaces) => spaces !== undefined);
}
