import { execFile } from 'node:child_process';
import { appendFile, writeFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { removeFolder, tempFolder } from '@/test/support/folders';
import { startPhp } from './php';

const ROOT = '/usr/share/mediawiki';

export const EDITOR = { name: 'Marguerite', password: 'a password for tests' };

/** Debian's MediaWiki on SQLite, as its installer leaves it. It answers under any host name. */
export async function startMediaWiki() {
  const folder = await tempFolder();
  const env = { MW_CONFIG_FILE: `${folder}/LocalSettings.php` };
  await promisify(execFile)(
    'php',
    [
      `${ROOT}/maintenance/install.php`,
      ...['--dbtype=sqlite', `--dbpath=${folder}`, `--confpath=${folder}`, '--scriptpath=', '--skins=Vector'],
      ...['--server=http://127.0.0.1', `--pass=${EDITOR.password}`, 'Test wiki', EDITOR.name],
    ],
    { env: { ...process.env, ...env, TMPDIR: folder } },
  );
  await appendFile(
    env.MW_CONFIG_FILE,
    `
    $wgServer = 'http://' . $_SERVER['HTTP_HOST'];
    $wgUsePathInfo = true;
    $wgPingback = $wgEnableEmail = $wgUseInstantCommons = $wgDBerrorLog = false;
    $wgDebugLogGroups = [];
    $wgCacheDirectory = $wgUploadDirectory = __DIR__;
    eval(file_get_contents(__DIR__ . '/more'));
    `,
  );
  /** Replaces the settings that are added to the installer's. They are not a script, which PHP would cache. */
  const configure = (code: string) => writeFile(`${folder}/more`, code);
  await configure('');
  const server = await startPhp(ROOT, folder, { env });
  return { url: server.url, configure, stop: () => server.stop().then(() => removeFolder(folder)) };
}
