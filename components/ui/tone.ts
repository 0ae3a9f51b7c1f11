export const TONES = {
  neutral: 'border-line bg-subtle text-muted',
  good: 'border-good/25 bg-good/8 text-good',
  warn: 'border-warn/25 bg-miss/10 text-warn',
  bad: 'border-bad/25 bg-bad/8 text-bad',
  info: 'border-info/25 bg-info/8 text-info',
};

export type Tone = keyof typeof TONES;
