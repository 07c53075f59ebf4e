import { capped, oneLine } from '../../base/text.ts';
import type { Crd } from '../api/crd.ts';

const CHANNEL = 'gateway.networking.k8s.io/channel';
const BUNDLE_VERSION = 'gateway.networking.k8s.io/bundle-version';
const MAX_VALUE_LENGTH = 40;
/** A release with no suffix such as `-rc.1`, so that its numbers alone give the order. */
const PLAIN_VERSION = /^v\d+\.\d+\.\d+$/;

/** The release of Gateway API that a CRD says it is from. */
type Release = { channel?: string; version?: string };

/**
 * What the CRDs' own annotations say of the releases that they are from, where those differ. Charts bundle Gateway API,
 * so a breaking change to it is often only another chart's older or standard copy.
 */
export function releaseNotes(before: Crd, after: Crd): string[] {
  const [from, to] = [releaseOf(before), releaseOf(after)];
  const differences = [
    ...(from.channel && to.channel && from.channel !== to.channel ? ['another channel'] : []),
    ...(from.version && to.version && from.version !== to.version ? [versionChange(from.version, to.version)] : []),
  ];
  if (differences.length === 0) return [];
  return [`Gateway API goes from ${nameOf(from)} to ${nameOf(to)}: ${differences.join(', and ')}`];
}

function releaseOf({ metadata: { annotations } }: Crd): Release {
  // In a manifest, an unquoted `1.2` is a number.
  const read = (key: string): string => String(annotations?.[key] ?? '').trim();
  return { channel: read(CHANNEL), version: read(BUNDLE_VERSION) };
}

function nameOf({ channel, version }: Release): string {
  return [channel, version].flatMap((value) => (value ? [capped(oneLine(value), MAX_VALUE_LENGTH)] : [])).join(' ');
}

function versionChange(from: string, to: string): string {
  const comparable = PLAIN_VERSION.test(from) && PLAIN_VERSION.test(to);
  const order = comparable ? to.localeCompare(from, 'en', { numeric: true }) : 0;
  return `${order === 0 ? 'another' : order < 0 ? 'an older' : 'a newer'} bundle version`;
}
