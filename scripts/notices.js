// Code that is bundled leaves its package's licence file behind, and the licences ask that it go along.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const PACKAGE_FOLDER = /^.*node_modules\/(?:@[^/]+\/)?[^/]+/;
const LEGAL_FILE = /^(?:licen[cs]e|copying|notice)/i;

function noticeOf(folder) {
  const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const files = readdirSync(folder).filter((file) => LEGAL_FILE.test(file));
  if (files.length === 0) throw new Error(`${name} is bundled, and has no licence file to ship with it`);
  const texts = files.map((file) => readFileSync(join(folder, file), 'utf8').trim());
  return [`== ${name} ${version}`, ...texts].join('\n\n');
}

/** The licences of the packages that these files, given from `root`, belong to. */
export function noticesFor(files, root) {
  const folders = new Set(files.flatMap((file) => PACKAGE_FOLDER.exec(file) ?? []));
  const notices = [...folders].map((folder) => noticeOf(join(root, folder)));
  const heading = 'The files in this folder hold code from these packages.';
  return `${[heading, ...new Set(notices.toSorted())].join('\n\n')}\n`;
}
