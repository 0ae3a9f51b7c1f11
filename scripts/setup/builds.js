import { mkdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { projectRoot } from '../../lib/runtime/project.js';
import { StartError } from '../../lib/runtime/start-error.js';
import { packageCommand, runTool } from './run.js';
import { cachedStep, filesUnder, replaceFile } from './steps.js';

const SHARED_SOURCES = ['package-lock.json', 'scripts/setup/builds.js'];

/**
 * @param {string[]} folders Every TypeScript file in them is an entry point.
 * @param {import('esbuild').BuildOptions} [options]
 */
export async function bundle(folders, options) {
  // Loaded late: this file is read before anything is installed.
  const { build } = await import('esbuild');
  try {
    return await build({
      absWorkingDir: projectRoot,
      entryPoints: filesUnder(folders).filter((file) => /\.tsx?$/.test(file)),
      outdir: 'dist',
      bundle: true,
      packages: 'external',
      platform: 'node',
      format: 'esm',
      target: 'node20.19',
      logLevel: 'error',
      ...options,
      metafile: true,
      write: false,
    });
  } catch {
    throw new StartError('The build failed. Its errors are above.');
  }
}

/**
 * @param {string[]} folders
 * @returns {Promise<string[]>}
 */
async function importsOf(folders) {
  const { metafile } = await bundle(folders, { external: ['*.css', '*.svg', '*.png'], splitting: true });
  return Object.keys(metafile.inputs);
}

export const client = cachedStep({
  title: 'Generating the database client',
  stamp: 'lib/db/generated/.built',
  sources: ['prisma/schema', 'prisma.config.ts', ...SHARED_SOURCES],
  build: () => runTool('prisma generate', packageCommand('prisma/build/index.js', 'generate')),
});

const BROWSER_SCRIPTS = 'lib/optimize/client';

/** Each file directly in the folder becomes a minified script, exported as a string under its name in camel case. */
export const browserScripts = cachedStep({
  title: "Building the scripts for visitors' browsers",
  stamp: 'lib/optimize/built/.built',
  sources: [BROWSER_SCRIPTS, ...SHARED_SOURCES],
  async build() {
    const entries = filesUnder([BROWSER_SCRIPTS]).filter((file) => dirname(file) === BROWSER_SCRIPTS);
    const { outputFiles } = await bundle(entries, {
      platform: 'browser',
      format: 'iife',
      target: 'es2020',
      minify: true,
    });
    const lines = outputFiles.map(({ path, text }) => {
      const name = basename(path, '.js').replace(/-(.)/g, (_dash, letter) => letter.toUpperCase());
      return `export const ${name}Script: string = ${JSON.stringify(text.trim())};\n`;
    });
    mkdirSync(join(projectRoot, 'lib/optimize/built'), { recursive: true });
    replaceFile(join(projectRoot, 'lib/optimize/built/scripts.ts'), lines.join(''));
  },
});

export const processes = cachedStep({
  title: 'Building the proxy, the worker and the command',
  stamp: 'dist/.built',
  sources: ['bin', ...SHARED_SOURCES],
  imports: () => importsOf(['bin']),
  async build() {
    for (const { path, contents } of (await bundle(['bin'])).outputFiles) replaceFile(path, contents, 0o755);
  },
});

export const dashboard = cachedStep({
  title: 'Building the dashboard, which takes a minute or two',
  stamp: '.next/.built',
  sources: [
    'app',
    'components',
    'next.config.js',
    'postcss.config.js',
    'postcss.config.mjs',
    ...SHARED_SOURCES,
  ],
  imports: () => importsOf(['app']),
  build: () =>
    runTool('next build', packageCommand('next/dist/bin/next', 'build', '--webpack'), {
      NODE_ENV: 'production',
    }),
});
