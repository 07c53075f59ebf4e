import { isAbsolute, relative, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { renderJson, type Note } from '../../analyzer/report/json.ts';
import { renderMarkdown } from '../../analyzer/report/markdown.ts';
import { renderSarif, type Reviewed } from '../../analyzer/report/sarif.ts';
import { renderText, type TextOptions } from '../../analyzer/report/text.ts';
import { CLUSTER, STDIN_LABEL } from '../inputs/options.ts';
import { packageVersion } from '../package-files.ts';

export const FORMATS = ['text', 'json', 'markdown', 'sarif'] as const;
export type Format = (typeof FORMATS)[number];

export type Report = { reviews: Reviewed[]; notes: Note[] };

export function renderReport({ reviews, notes }: Report, format: Format, { verbose, color }: TextOptions): string {
  const verdicts = reviews.map(({ verdict }) => verdict);
  switch (format) {
    case 'json':
      return renderJson(verdicts, notes);
    case 'markdown':
      return renderMarkdown(verdicts, { verbose, notes });
    case 'sarif':
      return renderSarif(reviews, { toolVersion: packageVersion(), uriOf, verbose, notes });
    case 'text':
      return renderText(verdicts, { color, verbose, notes });
  }
}

/** Code scanning matches paths from the repository's root, which is where a CI job runs. */
function uriOf(file: string): string | undefined {
  if (file === CLUSTER || file === STDIN_LABEL) return undefined;
  if (/^(?:https?|oci):\/\//i.test(file)) return encodeURI(file).replace(/%25(?=[\dA-F]{2})/gi, '%');
  const path = /^git:[^:]*:(.*)$/s.exec(file)?.[1] ?? relative('.', file).replaceAll(sep, '/');
  const outside = path.startsWith('../') || isAbsolute(path);
  return outside ? pathToFileURL(file).href : path.split('/').map(encodeURIComponent).join('/');
}
