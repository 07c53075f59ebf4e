// Writes the two outside folders as test/harness/external-data.ts and the takeover tests read them.
import { mkdirSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { withCommits, type Commit } from './commits.ts';
import type { CrdBootstrap, Project } from './pins.ts';

export function writeProject(corpus: string, name: string, project: Project): Promise<void> {
  const releases = Object.entries(project.releases);
  return withCommits(project.repository, Object.values(project.releases), async (commitOf) => {
    for (const [index, [tag, hash]] of releases.entries()) {
      const crds = await crdFiles(commitOf(hash), project.crds);
      if (crds.length === 0) throw new Error(`${project.crds} holds no CRD in ${name} ${tag}`);
      const file = join(corpus, 'releases', name, `${String(index + 1).padStart(2, '0')}-${tag}.yaml.gz`);
      writeDocuments(file, project.helmTemplates?.includes(tag) ? crds.map(withoutHelmLines) : crds);
      if (index === releases.length - 1) {
        writeDocuments(join(corpus, 'objects', `${name}.yaml.gz`), await objects(commitOf(hash), project.objects));
      }
    }
  });
}

export function writeCrdBootstrap(folder: string, { repository, commit, crd, samples }: CrdBootstrap): Promise<void> {
  return withCommits(repository, [commit], async (commitOf) => {
    const { list, read } = commitOf(commit);
    write(join(folder, basename(crd)), await read(crd));
    for (const file of await list(samples)) write(join(folder, 'samples', basename(file)), await read(file));
  });
}

async function crdFiles({ list, read }: Commit, path: string): Promise<string[]> {
  const texts = await Promise.all((await list(path)).map(read));
  return texts.filter((text) => /^kind: CustomResourceDefinition\b/m.test(text));
}

async function objects({ read }: Commit, pins: string[]): Promise<string[]> {
  const texts = [];
  for (const pin of pins) {
    const [, file = pin, first = 1, last] = /^(.*):(\d+)-(\d+)$/.exec(pin) ?? [];
    const lines = linesOf(await read(file));
    const end = Number(last ?? lines.length);
    if (end > lines.length) throw new Error(`${pin} is past the end of the file, which has ${lines.length} lines`);
    texts.push(lines.slice(Number(first) - 1, end).join(''));
  }
  return texts;
}

const linesOf = (text: string): string[] => text.split(/(?<=\n)/);

function withoutHelmLines(text: string): string {
  return linesOf(text)
    .filter((line) => !line.includes('{{'))
    .join('');
}

function writeDocuments(file: string, texts: string[]): void {
  write(file, gzipSync(texts.map((text) => (text.endsWith('\n') ? text : `${text}\n`)).join('---\n')));
}

function write(file: string, content: string | Uint8Array): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, content);
}
