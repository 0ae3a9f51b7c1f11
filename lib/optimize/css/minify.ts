import { loadFullSheets } from './loader';

/** Only white space and comments go, so no declaration can change its meaning. Other characters become ASCII escapes. */
export async function minifyCss(css: string): Promise<string> {
  const { transform } = await import('esbuild');
  const { code } = await transform(css, {
    loader: 'css',
    minifyWhitespace: true,
    charset: 'ascii',
    legalComments: 'none',
    logLevel: 'silent',
  });
  return code.trim();
}

let loader: Promise<string> | undefined;

/** The loader as an expression that can be called. */
export function loaderSource(): Promise<string> {
  return (loader ??= import('esbuild').then(async ({ transform }) => {
    const { code } = await transform(`use(${loadFullSheets.toString()})`, { minify: true, target: 'es2017' });
    return code.trim().slice('use'.length, -';'.length);
  }));
}
