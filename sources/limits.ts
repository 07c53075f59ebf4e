import type { EntryBudget } from '../analyzer/manifest/limits.ts';
import { MIB } from '../base/bytes.ts';

/** The download of a release, and its chosen files once they are unzipped. It is parsed a part at a time. */
export const MAX_RELEASE_BYTES = 128 * MIB;
/** What is held whole: one document of such a file, a chart archive, its `crds/` in all, what it renders, or one page of a listing. */
export const MAX_DOWNLOAD_BYTES = 32 * MIB;
/** A Helm index is scanned as it arrives and never held, so it may be far larger. */
export const MAX_INDEX_BYTES = 256 * MIB;
/** One line of an index, and what is kept of one entry. */
export const MAX_INDEX_ENTRY_BYTES = 4 * MIB;
/** A chart with all its subcharts, unpacked. Helm's own limit is the same. */
export const MAX_UNPACKED_BYTES = 100 * MIB;
/** Lines and flow entries in all that is parsed at once: a chart, or a part of a file. Each costs memory however short. */
export const MAX_ENTRIES = 500_000;
/**
 * The same, in one YAML document. It is lower because an entry costs several times as much while it is being parsed.
 */
export const MAX_DOCUMENT_ENTRIES = 150_000;
/** Entries in one JSON answer, such as a page of releases. */
export const MAX_ANSWER_ENTRIES = 1_000_000;
export const MAX_VALUES_DOCUMENTS = 100;
export const MAX_ARCHIVE_ENTRIES = 20_000;
/** An archive that files are chosen from, such as a whole repository. It streams past, and only its index is held. */
export const MAX_SCANNED_BYTES = 1024 * MIB;
export const MAX_SCANNED_ENTRIES = 100_000;
export const MAX_ARCHIVE_NAMES_BYTES = 12 * MIB;
export const MAX_PATH_LENGTH = 4096;
export const MAX_CHOSEN_FILES = 5000;
export const MAX_PATH_PATTERNS = 64;
export const MAX_PATTERN_LENGTH = 256;
export const MAX_LINKS_IN_A_ROW = 8;
/** The assets of one release that a pattern may match. */
export const MAX_ASSETS = 100;
/** The size that the distribution specification expects a registry to take. */
export const MAX_OCI_MANIFEST_BYTES = 4 * MIB;
/** The signatures of one artifact that are tried, and the size of one. */
export const MAX_SIGNATURES = 100;
export const MAX_SIGNATURE_BYTES = 1 * MIB;
export const MAX_SUBCHART_DEPTH = 10;
/** Aliases count: each is a subchart of its own. */
export const MAX_SUBCHARTS = 2000;
export const MAX_PAGES = 200;
export const MAX_REDIRECTS = 10;
export const MAX_CONSTRAINT_LENGTH = 512;

/** One download with its redirects, or one run of `helm template`. */
export const DEFAULT_TIMEOUT_MS = 60_000;
/** A command's download of one file. The controller has `--source-timeout`. */
export const MAX_RELEASE_DOWNLOAD_MS = 300_000;
/** Silence while connecting, waiting for an answer or reading it. */
export const MAX_SILENCE_MS = 20_000;
export const MAX_RATE_LIMIT_WAIT_MS = 3_600_000;

export function releaseBudget(): EntryBudget {
  return { perDocument: MAX_DOCUMENT_ENTRIES, total: MAX_ENTRIES, spent: 0 };
}
