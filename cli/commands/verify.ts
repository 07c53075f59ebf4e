import type { Command } from 'commander';
import { InputError } from '../../analyzer/api/errors.ts';
import { printableJson } from '../../analyzer/report/json.ts';
import { counted } from '../../base/text.ts';
import { fullAllowance, unpackArchive } from '../../sources/charts/archive.ts';
import { chartRoot } from '../../sources/charts/chart.ts';
import { checkManifest, MANIFEST, type FileCheck, type ManifestCheck } from '../../sources/packs/manifest.ts';
import { addUnusedConfigOption } from '../config-option.ts';
import { fetchFiles } from '../inputs/fetch-files.ts';
import { OCI } from '../inputs/kinds.ts';
import { asLines, outputOption, print } from '../output.ts';
import { table } from '../table.ts';

const HELP = `
Examples:
  crd-guard verify shop-1.2.0.tar.gz
  crd-guard verify https://packs.example.com/shop-1.2.0.tar.gz --output json

Exit codes: 0 intact, 1 a file is changed, missing or added, or the overall
digest is wrong, 2 a usage error, or the input is no archive of a pack.`;

export function define(command: Command): void {
  command
    .argument('<archive>', 'a file, a URL, git:REF:PATH, or - for standard input')
    .addOption(outputOption())
    .addHelpText('after', HELP);
  addUnusedConfigOption(command).action(async (input: string, options: { output: 'text' | 'json' }) => {
    const check = await checkArchive(input);
    const valid = check.faults.length === 0 && [check.digest, ...check.files].every(({ status }) => status === 'ok');
    process.exitCode = valid ? 0 : 1;
    await print(options.output === 'json' ? printableJson({ valid, ...check }) : asLines(describe(check, valid)));
  });
}

async function checkArchive(input: string): Promise<ManifestCheck> {
  if (OCI.test(input)) throw new InputError('verify does not pull from a registry: download the archive first');
  const found = await fetchFiles(input);
  const advice = 'make one with crd-guard package';
  if ('paths' in found) throw new InputError(`this is a folder, not an archive: ${advice}`, { file: found.label('') });
  const unpacked = await unpackArchive(found.bytes, found.label, fullAllowance());
  const { prefix, files } = unpacked.has(MANIFEST) ? { prefix: '', files: unpacked } : chartRoot(unpacked);
  if (!files.has(MANIFEST) && !files.has('Pack.yaml')) {
    throw new InputError(`this is no archive of a pack, as it has no ${MANIFEST} or Pack.yaml: ${advice}`, {
      file: found.label,
    });
  }
  // What is beside the pack's folder counts as added.
  const outside = [...unpacked].filter(([path]) => !path.startsWith(prefix));
  return checkManifest(new Map([...files, ...outside.map(([path, bytes]) => [`../${path}`, bytes] as const)]));
}

function describe({ name, version, files, digest, faults }: ManifestCheck, valid: boolean): string[] {
  const count = (wanted: FileCheck['status']): string[] => {
    const { length } = files.filter(({ status }) => status === wanted);
    return length > 0 ? [`${counted(length, 'file')} ${wanted}`] : [];
  };
  const causes = [
    ...(['changed', 'missing', 'added'] as const).flatMap(count),
    ...(digest.status === 'ok' ? [] : [`the overall digest is ${digest.status === 'changed' ? 'wrong' : 'missing'}`]),
    ...faults.map((fault) => `the ${MANIFEST} ${fault}`),
  ];
  const subject = [name ?? 'The pack', version].filter(Boolean).join(' ');
  const verdict = valid
    ? `${subject} is intact: ${counted(files.length, 'file')}, ${digest.actual}`
    : `${subject} is not intact: ${causes.join(', ')}. Get the archive again from its publisher.`;
  return [...table(files.map(({ status, path }) => [status, path])), '', verdict];
}
