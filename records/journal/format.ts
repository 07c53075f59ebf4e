import type { Severity } from '../../analyzer/api/finding.ts';
import type { AllowedBy, Mode } from '../../analyzer/api/verdict.ts';
import { isObject, type Json } from '../../base/json.ts';
import { decodeEntries, hasTexts } from '../entry-list.ts';

export const JOURNAL_NAME = 'crd-guard-journal';
export const JOURNAL_KEY = 'journal.json';
const FORMAT = 1;

export const OUTCOMES = ['allowed', 'warned', 'approved', 'reverted', 'denied', 'error'] as const;
export type ReviewOutcome = (typeof OUTCOMES)[number];

export type JournalFinding = { rule: string; severity: Severity; version?: string; path?: string; message: string };

/** The webhook's answer to one change. The API server may still refuse a change that the webhook allowed. */
export type JournalEntry = {
  /** In RFC 3339. For a change that was tried again, the last time. */
  time: string;
  crd: string;
  /** It tells the CRD from an earlier one of the same name. */
  uid: string;
  operation: 'update' | 'delete';
  user: string;
  allowed: boolean;
  verdict: ReviewOutcome;
  mode?: Mode;
  allowedBy?: AllowedBy;
  wouldDeny?: boolean;
  /** The hash of the spec that the CRD had. */
  from: string;
  /** The hash of the spec that an update asked for. */
  to?: string;
  fingerprint?: string;
  /** The worst of those that are not safe. */
  findings: JournalFinding[];
  /** How many others were not safe. */
  moreFindings?: number;
  /** The backup that can undo the change and the command that does, or why a backup that it needed was not made. */
  backup?: { id: string; restore: string };
  backupFailure?: string;
  /** How many times the same change got the same answer, if more than once, and when it first did. */
  count?: number;
  firstTime?: string;
};

/** The entries, oldest first. Damaged ones are left out. A later release's format throws, and so is never replaced. */
export function decodeJournal(text: string | undefined, onDamage?: () => void): JournalEntry[] {
  return decodeEntries({ name: JOURNAL_NAME, format: FORMAT, list: 'entries', isEntry }, text, onDamage);
}

export function encodeJournal(entries: readonly JournalEntry[]): string {
  return JSON.stringify({ format: FORMAT, entries });
}

export function timeOf({ time }: JournalEntry): number {
  return Date.parse(time);
}

function isEntry(value: Json): value is JournalEntry {
  if (!isObject(value) || !hasTexts(value, 'crd', 'uid', 'operation', 'user', 'verdict', 'from')) return false;
  const { time, allowed, findings, backup } = value;
  return (
    typeof time === 'string' &&
    !Number.isNaN(Date.parse(time)) &&
    typeof allowed === 'boolean' &&
    mayHave(value, 'string', 'mode', 'allowedBy', 'to', 'fingerprint', 'firstTime', 'backupFailure') &&
    (backup === undefined || hasTexts(backup, 'id', 'restore')) &&
    mayHave(value, 'number', 'moreFindings', 'count') &&
    Array.isArray(findings) &&
    findings.every(
      (each) => hasTexts(each, 'rule', 'severity', 'message') && mayHave(each, 'string', 'version', 'path'),
    )
  );
}

function mayHave(value: Json, type: 'string' | 'number', ...keys: string[]): boolean {
  return isObject(value) && keys.every((key) => value[key] === undefined || typeof value[key] === type);
}
