import type { Json } from '../../base/json.ts';
import type { KubeObject } from './object.ts';
import type { SchemaPath } from './path.ts';

export type Severity = 'safe' | 'warning' | 'dangerous';

/** Worst first. */
export const SEVERITIES: readonly Severity[] = ['dangerous', 'warning', 'safe'];

/**
 * Why a change is dangerous. A `tightening` rejects values that were valid, and evidence can clear it. A `structural`
 * change takes away data or an endpoint. An `unclaimed` one is known to no rule, and nothing clears it.
 */
export type Danger = 'tightening' | 'structural' | 'unclaimed';

/** How many objects are affected, and the names of the first few. */
export type Affected = { count: number; names: string[] };

/**
 * The key under which an unchecked finding keeps the two parts of its message, for reports that word them apart. It is
 * a symbol so that the parts go with each copy of the finding, but never into its JSON, whose fields are public.
 */
export const UNCHECKED_PARTS = Symbol('unchecked parts');

/** What changed, and why the evidence about it is incomplete. */
export type UncheckedParts = { change: string; reason: string };

/**
 * The key under which a finding of any severity says that its evidence is incomplete, and whether that is only because
 * no stored objects were given.
 */
export const EVIDENCE_GAP = Symbol('evidence gap');

/** The key under which a finding gives the keys that lead to its cause in the manifest, where its path is too coarse. */
export const MANIFEST_PATH = Symbol('manifest path');

export type Finding = {
  /** A stable kebab-case id. */
  rule: string;
  severity: Severity;
  crd: string;
  /** Absent when the finding is about the whole CRD. */
  version?: string;
  /** Absent when the finding is not about a node of a schema. */
  path?: SchemaPath;
  before?: Json;
  after?: Json;
  /** One line, without the CRD, version or path. It never holds a value from a stored object. */
  message: string;
  /**
   * Set on every finding that the rules found dangerous, and kept when evidence or the configuration lowers its
   * severity. A warning that blocks until a scan is finished is a `tightening` too.
   */
  danger?: Danger;
  /** The schema keyword that a hurt object would fail, or `pruned`. It tells apart findings at one path. */
  keyword?: string;
  /** Whether the rule showed a value that fails, or only could not prove the change safe. */
  proof?: 'fails' | 'unknown';
  /** A whole object that the old CRD accepts and the new one rejects or prunes. */
  example?: KubeObject;
  /** The part of `example` that is to blame. */
  offending?: Json;
  /** Why no list of stored objects can clear this tightening. */
  unclearable?: string;
  /** What the stored objects and templates showed. */
  evidence?: 'cleared' | 'hurt' | 'unchecked';
  /** The stored objects and templates that are hurt, or that a changed default or merge strategy reaches. */
  affected?: Affected;
  /** The stored objects whose `managedFields` name the version or subresource that goes. */
  managedThrough?: Affected;
  /** The field managers that wrote those objects through it. */
  managers?: string[];
  /** The API server refuses this change itself. So no evidence, setting, `accept` entry or approval lets it pass. */
  refused?: true;
  /** Whether the policy denies the change for this finding, unless it is approved. */
  blocking?: boolean;
  /** The reason given by the `accept` entry that lets it pass. */
  accepted?: string;
  [UNCHECKED_PARTS]?: UncheckedParts;
  [EVIDENCE_GAP]?: 'offline' | 'unchecked';
  [MANIFEST_PATH]?: (string | number)[];
};

/** The message of an unchecked finding. A report that gives the reason elsewhere leaves it out. */
export function uncheckedMessage(change: string, reason?: string): string {
  return reason === undefined ? `${change}; unchecked` : `${change}; unchecked: ${reason}`;
}

/** The finding as unchecked, for this reason. */
export function unchecked(finding: Finding, reason: string): Finding {
  const change = finding.message;
  const message = uncheckedMessage(change, reason);
  return { ...finding, message, evidence: 'unchecked', [UNCHECKED_PARTS]: { change, reason } };
}

/** The finding with these notes at the end of its message. */
export function adding(finding: Finding, ...notes: (string | false | undefined)[]): Finding {
  return { ...finding, message: [finding.message, ...notes].filter(Boolean).join('; ') };
}
