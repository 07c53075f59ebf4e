import { InputError } from '../../analyzer/api/errors.ts';
import { chooseEntries, type FileChoice } from '../archives/choose.ts';
import { extractEntries, indexArchive } from '../archives/extract.ts';
import { isTar } from '../archives/tar.ts';
import { isHtml } from '../documents.ts';
import { pastLimit, tooLarge } from '../errors.ts';
import { MAX_CHOSEN_FILES, MAX_RELEASE_BYTES } from '../limits.ts';
import { headOf, sizeOf, type DownloadContext, type NamedFile } from './receive.ts';

/** What a source downloaded for one release: manifests, or archives of them, and how to choose from the archives. */
export type Delivery = FileChoice & {
  downloads: NamedFile[];
  /** Nobody named the downloads one by one, so some may hold something else than Kubernetes objects. */
  gathered?: boolean;
};

/** The manifest files of a release. Notes say what was left out that a user may expect. */
export type ReleaseFiles = { files: NamedFile[]; gathered: boolean; notes: string[] };

/** Replaces each archive with its chosen files. Their sizes are known from its index, so too many are refused unread. */
export async function unpackDelivery(delivery: Delivery, context: DownloadContext): Promise<ReleaseFiles> {
  const found: ReleaseFiles = { files: [], gathered: delivery.gathered ?? false, notes: [] };
  for (const download of delivery.downloads) {
    const head = headOf(download.file);
    if (!isTar(head)) {
      if (delivery.patterns.length > 0 || isZip(head)) throw notAnArchive(head, download.label);
      found.files.push(download);
      continue;
    }
    const index = await indexArchive(download, context.signal);
    const { chosen, notes } = await chooseEntries(index, delivery, { ...context, label: download.label });
    const sizes = [...found.files.map(({ file }) => sizeOf(file)), ...chosen.map(({ entry }) => entry.size)];
    checkChoice(sizes, download.label);
    found.files.push(...(await extractEntries(download, chosen, context)));
    found.notes.push(...notes);
    found.gathered = true;
  }
  return found;
}

function checkChoice(sizes: number[], label: string): void {
  const what = `what is chosen from ${label}`;
  if (sizes.length > MAX_CHOSEN_FILES) throw pastLimit(`${what} has too many files: the limit is ${MAX_CHOSEN_FILES}`);
  if (sizes.reduce((sum, size) => sum + size, 0) > MAX_RELEASE_BYTES) throw tooLarge(what, MAX_RELEASE_BYTES);
}

function isZip(head: Uint8Array): boolean {
  return Buffer.from(head.subarray(0, 4)).toString('latin1') === 'PK\x03\x04';
}

function notAnArchive(head: Uint8Array, file: string): InputError {
  if (isHtml(head))
    return new InputError('this is an HTML page, not an archive; use the address of the file', { file });
  if (isZip(head)) return new InputError('this is a ZIP archive, which is not read: use a .tar.gz', { file });
  return new InputError('this is no .tar.gz archive, or a damaged one: for a plain manifest, leave the path out', {
    file,
  });
}
