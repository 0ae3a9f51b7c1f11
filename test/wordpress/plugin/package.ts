import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { projectRoot } from '@/lib/runtime/project';
import { admin, openSettings, test, wp } from './site';

/** The folder that WordPress unpacked from the dashboard's zip. */
const installed = (name: string): string => join(wp.root, 'wp-content/plugins/warmfront', name);
const read = (name: string): Promise<string> => readFile(installed(name), 'utf8');

test("the readme agrees with the plugin's header", async () => {
  const field = (text: string, name: string): string => new RegExp(`${name}: (.+)`).exec(text)![1]!;
  const [readme, header] = [await read('readme.txt'), await read('warmfront.php')];
  for (const name of ['Requires at least', 'Requires PHP', 'License'])
    expect(field(readme, name)).toBe(field(header, name));
  expect(field(readme, 'Stable tag')).toBe(field(header, 'Version'));
});

test('the template for translators is current, and explains each placeholder', async () => {
  const template = await read('languages/warmfront.pot');
  const current = execFileSync(join(projectRoot, 'integrations/wordpress/make-pot'), { encoding: 'utf8' });
  expect(template, 'Run integrations/wordpress/make-pot, as its first lines say.').toBe(current);
  const entries = template.split('\n\n').filter((entry) => /^msgid ".*%/m.test(entry));
  expect(entries.filter((entry) => !entry.includes('#. translators:'))).toEqual([]);
});

test('the settings page and the editor use a translation', async () => {
  const header = 'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n';
  execFileSync('msgfmt', ['-o', installed('languages/warmfront-de_DE.mo'), '-'], {
    input: `${header}msgid "Save and test"\nmsgstr "Speichern und prüfen"\n`,
  });
  const script = createHash('md5').update('assets/editor.js').digest('hex');
  const languages = join(wp.root, 'wp-content/languages/plugins');
  await mkdir(languages, { recursive: true });
  await writeFile(
    join(languages, `warmfront-de_DE-${script}.json`),
    JSON.stringify({ locale_data: { messages: { '': {}, 'Warmfront cache': ['Zwischenspeicher'] } } }),
  );
  const id = await wp.php(`update_user_meta(1, 'locale', 'de_DE'); echo id('about');`);
  await openSettings();
  await expect(admin.getByRole('button', { name: 'Speichern und prüfen' })).toBeVisible();
  await admin.goto(`${wp.url}/wp-admin/post.php?action=edit&post=${id}`);
  expect(await admin.evaluate(`wp.i18n.__('Warmfront cache', 'warmfront')`)).toBe('Zwischenspeicher');
  await wp.php(`delete_user_meta(1, 'locale');`);
});
