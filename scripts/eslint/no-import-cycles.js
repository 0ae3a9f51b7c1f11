// The usual plugins leave out type imports, and a circle of those is as hard to follow as any other.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import ts from 'typescript';
import { projectRoot } from '../../lib/runtime/project.js';

/** @type {Map<string, { modifiedAt: number, imports: string[] }>} */
const known = new Map();

/**
 * The project's own file that an import names, if it names one.
 * @param {string} file
 * @param {string} specifier
 * @returns {string | undefined}
 */
function resolveImport(file, specifier) {
  if (!/^(?:@\/|\.)/.test(specifier) || specifier.includes('/generated/')) return undefined;
  const base = specifier.startsWith('@/')
    ? join(projectRoot, specifier.slice(2))
    : join(dirname(file), specifier);
  const candidates = base.endsWith('.js') ? [base] : [`${base}.ts`, `${base}.tsx`, `${base}/index.ts`];
  return candidates.find((candidate) => existsSync(candidate));
}

/**
 * @param {string} file
 * @returns {string[]}
 */
function importsOf(file) {
  const modifiedAt = statSync(file).mtimeMs;
  const before = known.get(file);
  if (before?.modifiedAt === modifiedAt) return before.imports;
  const { importedFiles } = ts.preProcessFile(readFileSync(file, 'utf8'));
  const imports = importedFiles.flatMap(({ fileName }) => resolveImport(file, fileName) ?? []);
  known.set(file, { modifiedAt, imports });
  return imports;
}

/**
 * A chain of imports from one file to another. `seen` holds the files from which there is none.
 * @param {string} from
 * @param {string} to
 * @param {Set<string>} seen
 * @returns {string[] | undefined}
 */
function chain(from, to, seen) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const next of importsOf(from)) {
    const rest = chain(next, to, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

/** @type {import('eslint').Rule.RuleModule} */
export const noImportCycles = {
  meta: { type: 'problem', messages: { cycle: 'This import leads back here: {{files}}.' } },
  create(context) {
    /** @type {Set<string>} */
    const seen = new Set();
    /** @param {{ source?: import('estree').Literal | null }} node */
    function check({ source }) {
      const imported = source && resolveImport(context.filename, String(source.value));
      const files = imported && chain(imported, context.filename, seen);
      if (!source || !files) return;
      const data = { files: files.map((file) => relative(projectRoot, file)).join(' > ') };
      context.report({ node: source, messageId: 'cycle', data });
    }
    return { ImportDeclaration: check, ExportNamedDeclaration: check, ExportAllDeclaration: check };
  },
};
