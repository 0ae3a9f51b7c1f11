import { parse, type Token, tokTypes } from 'acorn';

/** Every identifier, in order. Nothing for code that cannot be parsed. */
function namesIn(code: string): string[] | undefined {
  for (const sourceType of ['script', 'module'] as const) {
    const names: string[] = [];
    const onToken = (token: Token): void => {
      if (token.type === tokTypes.name || token.type === tokTypes.privateId)
        names.push((token as Token & { value: string }).value);
    };
    try {
      parse(code, { ecmaVersion: 'latest', sourceType, onToken });
      return names;
    } catch {
      // It may be a module.
    }
  }
  return undefined;
}

/** Names may go, as when `{ a: a }` becomes `{a}`, but none may come or change places. */
function keepsNames(original: string, minified: string): boolean {
  const [before, after] = [namesIn(original), namesIn(minified)];
  if (!before || !after) return false;
  let matched = 0;
  for (const name of before) if (name === after[matched]) matched++;
  return matched === after.length;
}

/**
 * White space and comments go, but not licences. Code can read names, as AngularJS reads those of parameters, and esbuild
 * renames some even when it is not asked to. So this returns nothing if a name changed, or the code cannot be parsed.
 */
export async function minifyJs(code: string): Promise<string | undefined> {
  const { transform } = await import('esbuild');
  const options = { minifyWhitespace: true, legalComments: 'inline', logLevel: 'silent' } as const;
  const minified = await transform(code, options).then(
    (result) => result.code.trim(),
    () => undefined,
  );
  return minified !== undefined && keepsNames(code, minified) ? minified : undefined;
}
