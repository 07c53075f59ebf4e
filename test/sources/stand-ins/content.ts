import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { dump } from 'js-yaml';
import { pack } from 'tar-stream';
import { sha256 } from '../../../base/sha256.ts';
import { widgetCrd } from '../../harness/widgets.ts';

/** The CRD `widgets.<name>.test`, with a string field for each of `fields`. */
export function crdYaml(name, ...fields) {
  const properties = Object.fromEntries(['size', ...fields].map((field) => [field, { type: 'string' }]));
  return dump(widgetCrd(properties, { group: `${name}.test` }));
}

/** The names that `crdYaml` was given. */
export const crdNames = ({ manifests }) =>
  manifests
    .filter(({ object }) => object.kind === 'CustomResourceDefinition')
    .map(({ object }) => object.spec.group.replace(/\.test$/, ''));

export function chartFiles(name, { version = '1.0.0', values, ...metadata } = {}, files = {}) {
  return {
    'Chart.yaml': dump({ apiVersion: 'v2', name, version, ...metadata }),
    ...(values && { 'values.yaml': dump(values) }),
    ...files,
  };
}

export const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([path, content]) => [`${folder}/${path}`, content]));

export const inMemory = (files) =>
  new Map(Object.entries(files).map(([path, content]) => [path, Buffer.from(content)]));

/** A tar of `files`. One that is a plain object is the header of an entry with no content. */
export function tar(files) {
  const archive = pack();
  for (const [name, content] of Object.entries(files)) {
    const mtime = new Date(0);
    if (typeof content === 'string' || content instanceof Uint8Array)
      archive.entry({ name, mtime }, Buffer.from(content));
    else archive.entry({ name, mtime, ...content });
  }
  archive.finalize();
  return buffer(archive);
}

export const tgz = async (files) => gzipSync(await tar(files), { level: 1 });

/** The files of a Helm repository at `folder` that holds these archives of the chart `widgets`, by version. */
export function repositoryFiles(archives, folder = '') {
  const entries = Object.entries(archives).map(([version, bytes]) => ({
    name: 'widgets',
    version,
    urls: [`widgets-${version}.tgz`],
    digest: sha256(bytes),
  }));
  return under(folder, {
    'index.yaml': dump({ apiVersion: 'v1', entries: { widgets: entries } }),
    ...Object.fromEntries(Object.entries(archives).map(([version, bytes]) => [`widgets-${version}.tgz`, bytes])),
  });
}

export const widgetsArchive = (version, crd) =>
  tgz(under('widgets', chartFiles('widgets', { version }, { 'crds/widgets.yaml': crd })));

export async function failureOf(work) {
  return work.then(
    () => Promise.reject(new Error('it did not fail')),
    (error) => error,
  );
}
