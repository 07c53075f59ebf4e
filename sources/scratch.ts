import { mkdir, mkdtemp, realpath, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join, sep } from 'node:path';

/** Writes the files to a temporary folder for a program to read, and removes it afterwards. */
export async function withScratchFiles<T>(
  files: Iterable<readonly [path: string, content: Uint8Array | string]>,
  work: (folder: string) => Promise<T>,
): Promise<T> {
  const folder = await realpath(await mkdtemp(join(tmpdir(), 'crd-guard-files-')));
  try {
    for (const [path, content] of files) {
      const file = join(folder, path);
      if (!file.startsWith(folder + sep)) throw new Error(`the path ${path} leads out of its folder`);
      await mkdir(dirname(file), { recursive: true });
      await writeFile(file, content);
    }
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
