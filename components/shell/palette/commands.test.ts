import { expect, test } from 'vitest';
import { type CommandSources, findCommands } from './commands';

const sources: CommandSources = {
  actions: [],
  screens: [{ group: 'Screens', label: 'Your account', keywords: 'password', target: '/account' }],
  sites: [
    { id: 'a', name: 'Shop outlet', host: 'outlet.test' },
    { id: 'b', name: 'Shop', host: 'store.test' },
    { id: 'c', name: 'Café', host: 'coffee.test' },
  ],
  tabs: [{ segment: 'preload', label: 'Preload' }],
  settings: [
    { key: 'preload.enabled', label: 'Preload automatically', section: 'Preload' },
    { key: 'cache.graceSeconds', label: 'Grace', section: 'Lifetimes' },
  ],
  defaults: true,
};

test.each([
  ['shop', {}, '/sites/b'],
  [' CAFE ', {}, '/sites/c'],
  ['password', {}, '/account'],
  ['outlet preload', {}, '/sites/a/preload'],
  ['grace coffee', { currentSiteId: 'a' }, '/sites/c/settings?setting=cache.graceSeconds'],
  ['cache.grace', { currentSiteId: 'a' }, '/sites/a/settings?setting=cache.graceSeconds'],
  ['grace', {}, '/defaults?setting=cache.graceSeconds'],
  ['grace', { defaults: false }, undefined],
  ['(', {}, undefined],
])('"%s" with %j leads first to %s', (typed, changes, target) => {
  expect(findCommands({ ...sources, ...changes }, typed)[0]?.target).toBe(target);
});
