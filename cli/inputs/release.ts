// Archives and releases, opened with the code that a Bootstrap's source uses.
import { indexArchive } from '../../sources/archives/extract.ts';
import { parsePatterns, type PathPattern } from '../../sources/archives/path-pattern.ts';
import { isArchive } from '../../sources/charts/archive.ts';
import { unpackDelivery, type Delivery } from '../../sources/files/delivery.ts';
import { chunksOf, headOf, receiveFile, type NamedFile } from '../../sources/files/receive.ts';
import { printNote } from '../output.ts';
import type { Opened } from './open.ts';
import type { SourceOptions } from './source-options.ts';
import type { InputFile } from './tree.ts';

/** A chart's archive has its files in one folder, and a pack's has them at the root. */
const CHART_FILE = /^(?:[^/]+\/)?(?:Chart|Pack)\.yaml$/;

export function patternsOf({ path }: SourceOptions): PathPattern[] {
  return parsePatterns(path, '--path');
}

export async function openArchive({ bytes, label }: InputFile, options: SourceOptions): Promise<Opened> {
  const downloads = [{ label, file: await receiveFile([bytes], undefined) }];
  return openChartOrFiles(label, { downloads, patterns: patternsOf(options) });
}

/** An archive that is a chart or a pack is read as one, unless a path chooses from it. */
export async function openChartOrFiles(label: string, delivery: Delivery): Promise<Opened> {
  const [only, ...others] = delivery.downloads;
  const mayBeChart = only && others.length === 0 && delivery.patterns.length === 0 && isArchive(headOf(only.file));
  const isChart = mayBeChart && [...(await indexArchive(only)).keys()].some((path) => CHART_FILE.test(path));
  if (!isChart) return openFiles(label, delivery);
  const { loadChartArchive } = await import('../../sources/charts/chart.ts');
  return { label, chart: await loadChartArchive(inMemory(only).bytes, only.label) };
}

export async function openFiles(label: string, delivery: Delivery): Promise<Opened> {
  const { files, gathered, notes } = await unpackDelivery(delivery, {});
  notes.forEach(printNote);
  const [first] = files;
  return first && !gathered ? inMemory(first) : { label, files: files.map(inMemory) };
}

function inMemory({ label, file }: NamedFile): InputFile {
  return { label, bytes: Buffer.concat([...chunksOf(file)]) };
}
