import type { Tone } from '@/components/ui/tone';
import type { Activity, UrlSource } from '@/lib/contracts/jobs/preload';

export const SOURCES: Record<UrlSource, string> = {
  home: 'Home page',
  list: 'Your list',
  sitemap: 'Sitemap',
  link: 'Link or redirect',
  visit: 'Visitors',
};

export const ACTIVITIES: Record<Activity, { label: string; tone: Tone; text: string }> = {
  idle: {
    label: 'Up to date',
    tone: 'good',
    text: 'Pages are warmed again when they are cleared or expire.',
  },
  off: {
    label: 'Off',
    tone: 'neutral',
    text: 'Automatic preload is off. Pages are cached when someone visits them.',
  },
  starting: { label: 'Starting', tone: 'info', text: 'A worker is about to take up the queue.' },
  finding: { label: 'Finding URLs', tone: 'info', text: 'Reading robots.txt and the sitemaps.' },
  warming: { label: 'Warming', tone: 'info', text: 'The pace follows how fast the origin responds.' },
  retrying: {
    label: 'Retrying',
    tone: 'warn',
    text: 'Only URLs that failed are left. Each gets three more tries.',
  },
  paused: { label: 'Paused', tone: 'warn', text: 'Nothing is fetched until you resume. The queue is kept.' },
  hours: { label: 'Waiting', tone: 'neutral', text: 'It is outside the hours chosen for automatic preload.' },
  'retry-after': { label: 'Waiting', tone: 'warn', text: 'The origin asked Warmfront to wait.' },
  development: {
    label: 'Waiting',
    tone: 'warn',
    text: 'Nothing is warmed while the site is in development mode.',
  },
  'site-paused': { label: 'Waiting', tone: 'warn', text: 'Nothing is warmed while the site is paused.' },
  'no-proxy': {
    label: 'Waiting',
    tone: 'bad',
    text: 'No proxy can be reached, and pages are warmed through one.',
  },
  'no-worker': { label: 'Waiting', tone: 'bad', text: 'The queue is kept until a worker starts.' },
};
