import { describe, expect, test } from 'vitest';
import { minifyJs } from './minify';
import { isWorthMinifying, movableScripts } from './movable';

describe('minifying', () => {
  test('drops space and comments, and keeps licences and names', async () => {
    const code =
      '/*! MIT */\n// Adds.\nfunction total( price, tax ) {\n  return { price: price, tax, rest: undefined };\n}';
    expect(await minifyJs(code)).toBe('/*! MIT */function total(price,tax){return{price,tax,rest:void 0}}');
    expect(await minifyJs('import { a } from "./a.js";\nawait a( /x y/ );')).toBe(
      'import{a}from"./a.js";await a(/x y/);',
    );
  });

  test.each([
    [
      'a parameter that shadows another',
      'use(function ($http) { use(function ($http) { return $http.get; }); });',
    ],
    [
      'a function that shadows another',
      'function step() {} run(() => { function step() {} return step.name; });',
    ],
    ['a function in a block', 'if (ready) { function start() {} } start();'],
    ['broken code', 'function ('],
  ])('gives nothing for %s', async (_name, code) => expect(await minifyJs(code)).toBeUndefined());

  test('is worth it only for a gain after compression', async () => {
    const lines = Array.from({ length: 400 }, (_one, index) => `var v${index}=${index ** 3};`);
    const worth = async (code: string) =>
      isWorthMinifying(Buffer.from(code), Buffer.from((await minifyJs(code))!));
    expect(await worth(lines.map((line, index) => `${line} // Note ${index ** 4}`).join('\n'))).toBe(true);
    expect(await worth(lines.join('\n'))).toBe(false);
    expect(await worth('// A note.\nrun( 1 );')).toBe(false);
  });
});

describe('a script file', () => {
  const movable = (code: string, inline: string[] = []) => [
    ...movableScripts(
      [
        { address: '/js/cart.min.js?v=2', code: '/* cart.min.js */ cart.open()' },
        { address: '/js/other.js', code },
      ],
      inline,
    ),
  ];

  test.each([
    'menu.hidden = !menu.hidden',
    'var tag = document.createElement("script"); tag.src = url; document.head.append(tag)',
    'zoom.href = photo.src',
  ])('may move if it only does %s', (code) => expect(movable(code)).toHaveLength(2));

  test.each([
    'register(document.currentScript)',
    'register(document["currentScript"])',
    'register(document.scripts)',
    'var tag = "script"; register(document.getElementsByTagName(tag))',
    'register(document.querySelector("head > script:last-child"))',
    'register(document.getElementById("theme-js"))',
    'base = new Error().stack',
    'const { stack } = new Error()',
    'performance.getEntriesByType("resource")',
    'import("./part.js")',
  ])('stays if it does %s', (code) => expect(movable(code)).toEqual(['/js/cart.min.js?v=2']));

  test.each(['loaded["/js/cart.min.js"]', '{"url":"\\/js\\/Cart.min.js"}', '/cart\\.js$/.test(url)'])(
    'stays if other code has %s',
    (code) => expect([movable(code), movable('', [code])]).toEqual([['/js/other.js'], ['/js/other.js']]),
  );

  test.each([
    'for (const one of document.scripts) seen.add(one.src)',
    'for (const { src } of document.querySelectorAll("script")) seen.add(src)',
    'window.define = () => parts.set(document.currentScript.getAttribute("src"))',
    'if (!$(`script[src="${url}"]`).length) load(url)',
    'if (node.tagName === "SCRIPT" && blocked(node.src)) node.remove()',
  ])('stays if any code does %s', (code) => expect([movable(code), movable('', [code])]).toEqual([[], []]));

  test('may move beside a snippet that only inserts a script', () => {
    const snippet =
      'var first = document.getElementsByTagName("script")[0]; tag.src = url; first.before(tag)';
    expect(movable('', [snippet])).toHaveLength(2);
  });
});
