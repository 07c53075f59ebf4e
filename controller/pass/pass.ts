import { objectName } from '../../analyzer/api/object.ts';
import type { Policy } from '../../analyzer/review/policy.ts';
import type { KubeClient } from '../../kube/client.ts';
import type { Event, EventRecorder } from '../../kube/events.ts';
import { History, type Revision } from '../../records/history/history.ts';
import type { Logger } from '../../telemetry/logger.ts';
import { REQUEST_ANNOTATION, type Bootstrap, type BootstrapStatus } from '../api/bootstrap.ts';
import { failAs } from '../api/failure.ts';
import type { SpecParser } from '../api/spec.ts';
import type { Interests } from '../runtime/interests.ts';
import type { Metrics } from '../runtime/metrics.ts';
import type { Source, SourceSettings } from '../sources/source.ts';
import { connectTarget, type Target, type TargetSettings } from '../target/connect.ts';
import type { Stamp } from '../target/crd-metadata.ts';
import type { Shelf, Unpacker } from './packed.ts';

/** What the installation decides. `namespace` is the guard's own. */
export type Settings = SourceSettings & TargetSettings & { namespace: string; policy: Policy };

/** What all passes of one term share. */
export type Services = {
  /** Our own cluster, as the controller. */
  client: KubeClient;
  /** Makes a client stop when we stop leading, as `client` does. */
  scope: (client: KubeClient) => KubeClient;
  settings: Settings;
  parseSpec: SpecParser;
  unpack: Unpacker;
  interests: Interests;
  recordEvent: EventRecorder;
  metrics: Metrics;
  log: Logger;
};

/** A revision as the source offers it. The checksum also covers the parts of the spec that choose its CRDs. */
export type Offer = {
  revision: string;
  source: string;
  checksum: string;
  notes: string[];
  /** Each CRD's file and line, by name. */
  files: Record<string, string>;
};

/** The target held the last record's CRDs when they bore these stamps. The `external` ones are not ours to write. */
export type Installed = { stamps: Stamp[]; external: string[] };

/** What one pass leaves for the next, while the spec stays the same. Losing it costs only time. */
export type Memory = {
  source?: Source;
  /** When the source is next due, on the monotonic clock. Zero from a poll until a pass ends Ready. */
  pollAt: number;
  /** A revision that was fetched and not applied. */
  shelf: Shelf<Offer>;
  /** The older revision that the source offers, and that we do not go back to. */
  heldBack?: string;
  /** The history, with no record pending. */
  settled?: Revision[];
  /** The number of a record that could not be read. */
  damaged?: number;
  /** What is known while the target's CRDs keep their stamps. The remarks are about templates. */
  verified?: Installed & { remarks: string[]; migrated?: boolean };
};

export type PassEvent = Omit<Event, 'regarding'>;

/** One look at one Bootstrap. */
export class Pass {
  readonly key: string;
  /** As it was read, with the status that this pass is drafting. */
  readonly bootstrap: Bootstrap & { status: BootstrapStatus };
  readonly memory: Memory;
  readonly services: Services;
  /** Aborts when the spec changes or the term ends. It cuts short polls, downloads and migrations, but no apply. */
  readonly signal: AbortSignal;
  readonly log: Logger;
  readonly history: History;
  /** Someone asked for this pass with the annotation. */
  readonly requested: boolean;
  /** Recorded when the pass ends. */
  readonly events: PassEvent[] = [];
  /** A new revision was reviewed, so the status holds its findings. */
  reviewed = false;
  /** A new revision's CRDs may have been written, so the last record no longer says what the target should hold. */
  upgrading = false;
  /** This pass cleared an obstacle that had stopped it, so another is due at once. */
  again = false;
  #target: Promise<Target> | undefined;

  constructor(bootstrap: Bootstrap, memory: Memory, services: Services, signal: AbortSignal) {
    const { metadata, status = {} } = bootstrap;
    const request = metadata.annotations?.[REQUEST_ANNOTATION];
    this.key = objectName(bootstrap);
    this.bootstrap = { ...bootstrap, status: { ...status, lastHandledReconcileAt: request } };
    this.memory = memory;
    this.services = services;
    this.signal = signal;
    this.log = services.log.child({ bootstrap: this.key });
    this.history = new History(services.client, services.settings.namespace, metadata);
    this.requested = request !== undefined && request !== status.lastHandledReconcileAt;
  }

  /** Connects on first use. */
  target(): Promise<Target> {
    const { client, settings, scope } = this.services;
    this.#target ??= connectTarget(client, this.bootstrap, settings, scope).catch(
      failAs('ResourceManagerCreateFailed'),
    );
    return this.#target;
  }

  /** From now on, a change to one of these CRDs brings a pass. Those of a remote target are only polled. */
  watchCrds(names: readonly string[]): void {
    if (this.bootstrap.spec?.kubeConfig?.secretRef) return;
    for (const name of names) this.services.interests.add(this.key, `crd:${name}`);
  }

  async close(): Promise<void> {
    const target = await this.#target?.catch(() => undefined);
    target?.close();
  }
}
