import { expect, test } from 'vitest';
import { attached } from './attached';

test('a value stays with its key and its owner, and no copy inherits it', () => {
  const [first, second] = [attached<object, string>(), attached<object, string>()];
  const key = { position: 1 };
  first.set(key, 'old');
  first.set(key, 'new');
  expect([first.get(key), second.get(key), first.get({ ...key })]).toEqual(['new', undefined, undefined]);
  expect([Reflect.ownKeys(key), Object.getPrototypeOf(key)]).toEqual([['position'], Object.prototype]);
});
