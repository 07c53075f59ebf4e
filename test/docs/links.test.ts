import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import MarkdownIt from 'markdown-it';
import { expect, test } from 'vitest';
import { PROJECT_ROOT } from '../control-plane/product.ts';

const MANUAL = readdirSync(join(PROJECT_ROOT, 'docs')).map((name) => `docs/${name}`);

const tokensOf = (page) => new MarkdownIt().parse(readFileSync(join(PROJECT_ROOT, page), 'utf8'), {});

function linksOn(page) {
  const inline = tokensOf(page).flatMap((token) => token.children ?? []);
  const links = inline.filter(({ type }) => type === 'link_open').map((token) => token.attrGet('href'));
  return links.filter((link) => !link.startsWith('https://'));
}

function anchorsOn(page) {
  return tokensOf(page)
    .filter((_token, index, tokens) => tokens[index - 1]?.type === 'heading_open')
    .map(({ content }) =>
      content
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
}

function resolves(page, link) {
  const [file, anchor] = link.split('#');
  const target = file ? join(dirname(page), file) : page;
  return existsSync(join(PROJECT_ROOT, target)) && (!anchor || anchorsOn(target).includes(anchor));
}

test.each(['README.md', 'CONTRIBUTING.md', 'SECURITY.md', ...MANUAL])('every link in %s leads somewhere', (page) => {
  expect(linksOn(page).filter((link) => !resolves(page, link))).toEqual([]);
});

test('the README links to every page of the manual', () => {
  expect(linksOn('README.md')).toEqual(expect.arrayContaining(MANUAL));
});
