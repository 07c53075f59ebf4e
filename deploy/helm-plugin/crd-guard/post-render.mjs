// Runs `crd-guard post-render` for Helm 4, which discards all that a post-renderer writes to standard error.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** The command of the package that holds this folder, or else the one on the PATH. */
function command() {
  const packaged = fileURLToPath(new URL('../../../dist/cli/main.js', import.meta.url));
  return existsSync(packaged) ? [process.execPath, packaged] : ['crd-guard'];
}

/**
 * A YAML document that is only text. It can be no resource, so Helm stops before it writes anything, and quotes it in
 * its error. Helm keeps the line breaks only if no line ends in a space or holds a character that YAML would escape.
 */
function stoppingDocument(report) {
  const lines = `crd-guard stopped this release:\n\n${report.trim()}`.split('\n');
  const plain = lines.map((line) => `  ${line.replace(/[^ -~\u00a1-\u2027\u202a-\ud7ff]/gu, '?')}`.trimEnd());
  return `\n---\n|\n${plain.join('\n')}\n`;
}

const manifests = readFileSync(0);
const given = process.argv.slice(2);
// Helm 3 needs the subcommand among the arguments, and one command line should serve both.
const flags = given[0] === 'post-render' ? given.slice(1) : given;
const [program, ...start] = command();
const { status, signal, error, stdout, stderr } = spawnSync(program, [...start, 'post-render', ...flags], {
  input: manifests,
  maxBuffer: Infinity,
});

process.stdout.write(manifests);
if (status !== 0 || !stdout.equals(manifests)) {
  const silence = error ? `cannot run crd-guard: ${error.message}` : `crd-guard ended with ${signal ?? status}`;
  process.stdout.write(stoppingDocument(stderr?.toString() || (status === 0 && stdout.toString()) || silence));
} else if (manifests.toString().trim() === '') {
  // Helm 4 takes empty output for a failure, even from a chart that renders nothing.
  process.stdout.write('# The chart renders nothing.\n');
}
