import { createReadStream, createWriteStream, existsSync } from 'node:fs';
import { mkdir, mkdtemp, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { delimiter, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createBrotliDecompress } from 'node:zlib';
import { extract, type Headers } from 'tar-fs';
import { z } from 'zod';
import { isExecutable } from './files';
import { StartError } from './start-error';

const BROWSER_NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome'];
const MAC_BROWSERS = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
];

/** Fits Playwright's launch options. */
export interface FoundBrowser {
  executablePath: string;
  env?: Record<string, string | undefined>;
}

type Variables = Record<string, string | undefined>;

function bundledPackage(): string | undefined {
  if (process.platform !== 'linux' || process.arch !== 'x64') return undefined;
  try {
    return join(dirname(createRequire(import.meta.url).resolve('@sparticuz/chromium')), '../..');
  } catch {
    return undefined;
  }
}

/** Root would otherwise give the files to whoever has the archive's user number. */
function ownedByCurrentUser(header: Headers): Headers {
  return Object.assign(header, { uid: process.getuid?.(), gid: process.getgid?.() });
}

/** The package's own unpacker writes to fixed names in the shared /tmp, and leaves out the libraries except on AWS. */
async function unpack(archives: string, folder: string): Promise<void> {
  await mkdir(dirname(folder), { recursive: true });
  const staging = await mkdtemp(`${folder}-`);
  const inflate = (name: string, target: NodeJS.WritableStream): Promise<void> =>
    pipeline(createReadStream(join(archives, name)), createBrotliDecompress({ chunkSize: 2 ** 21 }), target);
  try {
    await Promise.all([
      inflate('chromium.br', createWriteStream(join(staging, 'chromium'), { mode: 0o755 })),
      ...['al2023', 'swiftshader', 'fonts'].map((name) =>
        inflate(`${name}.tar.br`, extract(staging, { map: ownedByCurrentUser })),
      ),
    ]);
    await writeFile(
      join(staging, 'fonts.conf'),
      '<fontconfig><include ignore_missing="yes">/etc/fonts/fonts.conf</include>' +
        '<dir prefix="relative">fonts</dir><cachedir prefix="xdg">fontconfig</cachedir></fontconfig>',
    );
    await rename(staging, folder);
  } catch (error) {
    await rm(staging, { recursive: true, force: true });
    // Another process may have unpacked it meanwhile.
    if (!existsSync(folder)) throw error;
  }
}

/** WARMFRONT_CHROMIUM, otherwise a browser on PATH, otherwise the bundled one, which is unpacked once under `cacheDir`. */
export async function findBrowser(
  cacheDir: string,
  variables: Variables = process.env,
): Promise<FoundBrowser> {
  const chosen = variables.WARMFRONT_CHROMIUM?.trim();
  if (chosen) {
    if (!isExecutable(chosen))
      throw new StartError(
        'WARMFRONT_CHROMIUM must be the path of a program. Install Chromium or Chrome there, or unset it.',
      );
    return { executablePath: chosen };
  }

  const folders = (variables.PATH ?? '').split(delimiter).filter(Boolean);
  const onPath = BROWSER_NAMES.flatMap((name) => folders.map((folder) => join(folder, name)));
  const installed = [...onPath, ...MAC_BROWSERS].find(isExecutable);
  if (installed) return { executablePath: installed };

  const root = bundledPackage();
  if (!root) {
    throw new StartError(
      'No browser was found. Install Chromium or Chrome, or name one in WARMFRONT_CHROMIUM.',
    );
  }
  const manifest: unknown = JSON.parse(await readFile(join(root, 'package.json'), 'utf8'));
  const folder = join(cacheDir, `chromium-${z.object({ version: z.string() }).parse(manifest).version}`);
  if (!existsSync(folder)) await unpack(join(root, 'bin'), folder);
  return {
    executablePath: join(folder, 'chromium'),
    env: {
      ...variables,
      LD_LIBRARY_PATH: [join(folder, 'lib'), variables.LD_LIBRARY_PATH].filter(Boolean).join(delimiter),
      FONTCONFIG_FILE: join(folder, 'fonts.conf'),
    },
  };
}
