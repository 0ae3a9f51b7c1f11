import { fold } from '@/lib/contracts/text/typed-text';

export interface Command {
  group: 'Actions' | 'This site' | 'Sites' | 'Screens' | 'Settings';
  label: string;
  /** Shown beside the label, and searched with it. */
  note?: string;
  /** Searched, but not shown. */
  keywords?: string;
  /** A place to go, or a control on this page to press. */
  target: string | { click(): void };
}

export interface SettingName {
  key: string;
  label: string;
  section: string;
}

export interface CommandSources {
  actions: Command[];
  screens: Command[];
  sites: { id: string; name: string; host: string }[];
  tabs: { segment: string | null; label: string }[];
  settings: SettingName[];
  currentSiteId?: string;
  /** The caller may open the global defaults. */
  defaults: boolean;
}

type Site = CommandSources['sites'][number];

const MAX_RESULTS = 50;
const MAX_NAMED_SITES = 3;

function tabsOf(site: Site, { tabs, currentSiteId }: CommandSources): Command[] {
  return tabs.map(({ segment, label }) => ({
    group: site.id === currentSiteId ? 'This site' : 'Screens',
    label,
    note: site.name,
    keywords: site.host,
    target: `/sites/${site.id}${segment ? `/${segment}` : ''}`,
  }));
}

function settingsOf(site: Site | undefined, settings: SettingName[]): Command[] {
  return settings.map(({ key, label, section }) => ({
    group: 'Settings',
    label,
    note: site?.name ?? 'Global defaults',
    keywords: `${key} ${section} ${site?.host ?? ''}`,
    target: `${site ? `/sites/${site.id}/settings` : '/defaults'}?setting=${key}`,
  }));
}

/** 0 is the best. Nothing when a word is missing. */
function rank({ label, note = '', keywords = '' }: Command, words: string[]): number | undefined {
  const [name, all] = [fold(label), fold(`${label} ${note} ${keywords}`)];
  if (!words.every((word) => all.includes(word))) return undefined;
  const typed = words.join(' ');
  if (name === typed) return 0;
  if (name.startsWith(typed)) return 1;
  if (words.every((word) => name.includes(word))) return 2;
  return words.some((word) => name.includes(word)) ? 3 : 4;
}

/** The best matches first. A site's name and another word reach into that site, as in "shop preload". */
export function findCommands(sources: CommandSources, typed: string): Command[] {
  const { actions, screens, sites, settings, currentSiteId } = sources;
  const words = fold(typed).split(/\s+/).filter(Boolean);
  const current = sites.length === 1 ? sites[0] : sites.find(({ id }) => id === currentSiteId);
  const siteCommands = sites.map(({ id, name, host }): Command => ({
    group: 'Sites',
    label: name,
    note: host,
    target: `/sites/${id}`,
  }));
  const direct = [...actions, ...(current ? tabsOf(current, sources) : []), ...screens, ...siteCommands];
  if (words.length === 0) return direct.slice(0, MAX_RESULTS);

  const wordsIn = ({ name, host }: Site): number =>
    words.filter((word) => fold(`${name} ${host}`).includes(word)).length;
  const named = sites
    .filter((site) => site !== current && wordsIn(site) > 0 && wordsIn(site) < words.length)
    .sort((a, b) => wordsIn(b) - wordsIn(a))
    .slice(0, MAX_NAMED_SITES);
  const ranked = (commands: Command[], maxScore = Infinity): { command: Command; score: number }[] =>
    commands.flatMap((command) => {
      const score = rank(command, words);
      return score === undefined || score > maxScore ? [] : [{ command, score }];
    });
  // The current site's name alone is no reason to list every one of its settings.
  const onlyNamesSite = current && wordsIn(current) === words.length;
  return [
    ...ranked(direct),
    ...ranked(current ? settingsOf(current, settings) : [], onlyNamesSite ? 3 : Infinity),
    ...ranked(named.flatMap((site) => [...tabsOf(site, sources), ...settingsOf(site, settings)])),
    ...ranked(sources.defaults && !currentSiteId ? settingsOf(undefined, settings) : []),
  ]
    .sort((a, b) => a.score - b.score)
    .slice(0, MAX_RESULTS)
    .map(({ command }) => command);
}
