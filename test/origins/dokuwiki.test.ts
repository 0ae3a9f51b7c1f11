import { afterAll, beforeAll, expect, test } from 'vitest';
import { type TestSite, useRig } from '@/test/proxy/rig';
import { MEMBER, startDokuWiki } from './dokuwiki';
import { beforeAndAfter } from './examine';
import { describeWithPackage, type RunningOrigin } from './php';
import { filesOf, Visitor } from './visitor';

describeWithPackage('dokuwiki', () => {
  const rig = useRig();
  let wiki: RunningOrigin;
  beforeAll(async () => void (wiki = await startDokuWiki()));
  afterAll(() => wiki?.stop());

  const addWiki = () => rig.addSite({ preset: 'dokuwiki', originUrl: wiki.url });

  async function signIn(site: TestSite): Promise<Visitor> {
    const member = new Visitor(site);
    await member.submit('/doku.php?id=start&do=login', { u: MEMBER.login, p: MEMBER.password });
    return member;
  }

  test('a guest who loads everything on a page is given no session, and keeps getting hits', async () => {
    const guest = new Visitor(await addWiki());
    const files = filesOf(await guest.open('/'));
    expect(files.join(' ')).toContain('taskrunner.php');
    for (const target of [...files, '/lib/exe/fetch.php?media=notes.pdf', '/doku.php?id=news', '/']) {
      await guest.open(target);
      expect(await guest.open(target), target).toMatchObject({ status: 200, cache: 'hit' });
    }
    expect(guest.cookies.size).toBe(0);
  });

  test('the origin test proposes the preset, under which pages and files can be cached', async () => {
    const { before, after } = await beforeAndAfter(wiki.url);
    expect(before).toMatchObject({ cacheable: false, remedy: { preset: 'dokuwiki' } });
    expect(after.checks.filter(({ cacheable }) => !cacheable)).toEqual([]);
    expect(after.checks.map(({ kind }) => kind)).toContain('file');
  });

  test("an action named in a header does not become everyone's page", async () => {
    const site = await addWiki();
    await site.get('/doku.php?id=start', { 'x-dokuwiki-do': 'login' });
    await site.get('/doku.php?id=start');
    expect(await site.get('/doku.php?id=start')).toMatchObject({
      cache: 'hit',
      text: expect.stringContaining('Welcome.'),
    });
  });

  test('a guest with a session sees their own trail of pages', async () => {
    const site = await addWiki();
    const guest = new Visitor(site);
    await site.get('/doku.php?id=nothing');
    await guest.open('/doku.php?id=news&do=revisions');
    await guest.open('/doku.php?id=news');
    expect((await guest.open('/doku.php?id=nothing')).text).toContain('id=news');
    expect((await site.get('/doku.php?id=nothing')).text).not.toContain('id=news');
  });

  test.each(['/doku.php?id=members:plans', '/lib/exe/fetch.php?media=members:plans.pdf'])(
    'a member gets %s, by cookie or by password, and no guest does',
    async (target) => {
      const site = await addWiki();
      const member = await signIn(site);
      const authorization = `Basic ${btoa(`${MEMBER.login}:${MEMBER.password}`)}`;
      for (let round = 0; round < 2; round++) {
        expect((await member.open(target)).text).toContain('secret plans');
        expect((await site.get(target, { authorization })).text).toContain('secret plans');
        expect((await site.get(target)).text).not.toMatch(/secret plans|Marguerite/);
      }
    },
  );

  test('the sign-in form works from the cached page that turns guests away', async () => {
    const site = await addWiki();
    const target = '/doku.php?id=members:plans';
    await site.get(target);
    expect(await site.why(target)).toBe('hit fresh');
    const page = await new Visitor(site).submit(target, { u: MEMBER.login, p: MEMBER.password });
    expect(page.text).toContain('secret plans');
  });

  test('a member gets their own copy of a public page, and their edit shows at once', async () => {
    const site = await addWiki();
    const member = await signIn(site);
    await site.get('/doku.php?id=news');
    expect(await site.why('/doku.php?id=news')).toBe('hit fresh');
    expect((await member.open('/doku.php?id=news')).text).toContain(MEMBER.name);
    await member.submit('/doku.php?id=news&do=edit', { wikitext: 'Fresh news.', 'do[save]': '1' });
    const { text } = await site.get('/doku.php?id=news');
    expect(text).toContain('Fresh news.');
    expect(text).not.toContain(MEMBER.name);
  });
});
