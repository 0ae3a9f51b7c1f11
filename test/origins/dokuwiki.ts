import { createHash } from 'node:crypto';
import { mkdir, writeFile } from 'node:fs/promises';
import { removeFolder, tempFolder } from '@/test/support/folders';
import { type RunningOrigin, startPhp } from './php';

export const MEMBER = { login: 'marguerite', name: 'Marguerite Oduya', password: 'a password for tests' };

const DATA_FOLDERS =
  'pages/members media/members attic media_attic meta media_meta cache index locks tmp log';

/** Debian's DokuWiki. Everyone may read it, but for the namespace `members`, and only members may edit. */
export async function startDokuWiki(): Promise<RunningOrigin> {
  const folder = await tempFolder();
  for (const name of DATA_FOLDERS.split(' ')) await mkdir(`${folder}/${name}`, { recursive: true });
  const hash = createHash('sha1').update(MEMBER.password).digest('hex');
  const files = {
    'prepend.php': `<?php define('DOKU_CONF', __DIR__ . '/');`,
    'local.php': `<?php
      $conf['savedir'] = __DIR__;
      $conf['useacl'] = 1;
      $conf['updatecheck'] = $conf['dnslookups'] = 0;`,
    'acl.auth.php': '* @ALL 1\n* @user 8\nmembers:* @ALL 0\nmembers:* @user 8\n',
    'users.auth.php': `${MEMBER.login}:${hash}:${MEMBER.name}:member@wiki.test:user\n`,
    'pages/start.txt': 'Welcome. See [[news]] and [[members:plans]]. {{:notes.pdf}}',
    'pages/news.txt': 'Old news.',
    'pages/members/plans.txt': 'The secret plans.',
    'media/notes.pdf': 'Public notes.',
    'media/members/plans.pdf': 'The secret plans.',
  };
  for (const [name, text] of Object.entries(files)) await writeFile(`${folder}/${name}`, text);
  const ini = { auto_prepend_file: `${folder}/prepend.php` };
  const server = await startPhp('/usr/share/dokuwiki', folder, { ini });
  return { url: server.url, stop: () => server.stop().then(() => removeFolder(folder)) };
}
