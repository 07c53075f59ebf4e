import { MIB } from '../../base/bytes.ts';

export const BACKUP_MODES = ['best-effort', 'required', 'off'] as const;

/** The kinds of object that can hold history and backups in a cluster. */
export const CLUSTER_DRIVERS = ['secrets', 'configmaps'] as const;
export type ClusterDriver = (typeof CLUSTER_DRIVERS)[number];

export type BackupSettings = {
  mode: (typeof BACKUP_MODES)[number];
  retentionMs: number;
  /** Of one backup, and of all together, after compression. */
  maxBytes: number;
  maxTotalBytes: number;
};

/** etcd's default quota is 2 GiB, which the whole cluster shares. */
export const DEFAULT_BACKUP_SETTINGS: BackupSettings = {
  mode: 'best-effort',
  retentionMs: 7 * 24 * 60 * 60 * 1000,
  maxBytes: 64 * MIB,
  maxTotalBytes: 256 * MIB,
};
