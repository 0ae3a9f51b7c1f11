import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { type TestSite, useRig } from '@/test/proxy/rig';
import { eventually } from '@/test/support/wait';
import { beforeAndAfter } from './examine';
import { EDITOR, startMediaWiki } from './mediawiki';
import { describeWithPackage } from './php';
import { filesOf, Visitor } from './visitor';

describeWithPackage('mediawiki', () => {
  const rig = useRig();
  let wiki: Awaited<ReturnType<typeof startMediaWiki>>;
  beforeAll(async () => void (wiki = await startMediaWiki()));
  afterAll(() => wiki?.stop());

  const addWiki = (settings = {}) => rig.addSite({ preset: 'mediawiki', originUrl: wiki.url, settings });

  async function signIn(site: TestSite): Promise<Visitor> {
    const editor = new Visitor(site);
    await editor.submit('/index.php?title=Special:UserLogin', {
      wpName: EDITOR.name,
      wpPassword: EDITOR.password,
    });
    return editor;
  }

  const edit = (editor: Visitor, title: string, wpTextbox1: string) =>
    editor.submit(`/index.php?title=${title}&action=edit`, { wpTextbox1 });

  test('a guest gets hits for a page, its styles and its scripts', async () => {
    const site = await addWiki();
    const guest = new Visitor(site);
    const files = filesOf(await guest.open('/'));
    expect(files.filter((file) => file.startsWith('/load.php?')).length).toBeGreaterThan(1);
    for (const target of ['/', '/index.php?title=Main_Page', ...files]) {
      await guest.open(target);
      expect(await guest.open(target), target).toMatchObject({ status: 200, cache: 'hit' });
    }
    expect(await site.why('/index.php/Special:RecentChanges')).toBe('pass private-path');
    expect(await site.why('/index.php?title=Special%3ARandom')).toBe('pass private-path');
  });

  test('the origin test follows the redirect, gives the cause and proposes the preset', async () => {
    const { before, after } = await beforeAndAfter(wiki.url);
    expect(before).toMatchObject({ status: 301, cacheable: false, remedy: { preset: 'mediawiki' } });
    expect(before.checks[1]).toMatchObject({ target: '/index.php/Main_Page', reason: 'private' });
    expect(after.checks.filter(({ cacheable }) => !cacheable)).toEqual([]);
    expect(after.checks.map(({ kind }) => kind)).toContain('file');
  });

  test('a signed-in user gets their own page, which no guest gets', async () => {
    const site = await addWiki();
    const editor = await signIn(site);
    for (const outcome of ['miss', 'hit']) {
      expect((await editor.open('/index.php/Help:Own')).text).toContain(`"wgUserName":"${EDITOR.name}"`);
      const page = await site.get('/index.php/Help:Own');
      expect([page.cache, page.text.includes(EDITOR.name)]).toEqual([outcome, false]);
    }
  });

  test("an edit shows at once, because its redirect names the page's URL", async () => {
    const site = await addWiki();
    const editor = await signIn(site);
    for (const text of ['First words', 'Second words']) {
      await edit(editor, 'Café_(Köln)', text);
      for (const cache of ['miss', 'hit']) {
        const page = await site.get('/index.php/Caf%C3%A9_(K%C3%B6ln)');
        expect(page).toMatchObject({ cache, text: expect.stringContaining(text) });
      }
    }
  });

  test("with MediaWiki's own purges, an edit to a template shows in the pages that use it", async () => {
    await wiki.configure(`$wgUseCdn = true; $wgCdnServers = ['127.0.0.1:${rig.proxy.port}'];`);
    onTestFinished(() => wiki.configure(''));
    const site = await addWiki({
      cache: { overrideOrigin: false, lifespanSeconds: 18_000 },
      purge: { allowFrom: ['127.0.0.1'] },
    });
    const editor = await signIn(site);
    await edit(editor, 'Template:Hours', 'Open until five');
    await edit(editor, 'Shop', '{{Hours}}');
    await eventually(async () => (await site.why('/index.php/Shop')) === 'hit fresh');
    // MediaWiki's times are whole seconds, and it purges only pages that are older than the edit.
    const second = Math.floor(Date.now() / 1000);
    await eventually(() => Math.floor(Date.now() / 1000) > second);
    await edit(editor, 'Template:Hours', 'Open until six');
    await eventually(async () => {
      // The purge is a job, and MediaWiki runs one after each request.
      await editor.open('/index.php/Template:Hours');
      expect((await site.get('/index.php/Shop')).text).toContain('Open until six');
    });
  });
});
