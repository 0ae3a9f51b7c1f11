'use client';

import clsx from 'clsx';
import { Check, ScanSearch } from 'lucide-react';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { useCan } from '@/components/access/current-user';
import { useSaveSettings, useSettings } from '@/components/settings/queries';
import { settingHref } from '@/components/settings/setting-href';
import { ButtonLink } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { Select } from '@/components/ui/form/field';
import { Switch } from '@/components/ui/form/switch';
import { useHydrated } from '@/components/ui/hooks/use-hydrated';
import { ErrorNotice } from '@/components/ui/notice';
import { QueryState } from '@/components/ui/query/query-state';
import {
  type Level,
  levelOf,
  levels,
  type OptimizerStep,
  steps,
  stepsBeyondSafe,
} from '@/lib/contracts/optimizer/steps';
import type { Settings } from '@/lib/contracts/settings/schema';

const GROUPS: [title: string, steps: OptimizerStep[]][] = [
  ['Stylesheets and scripts', ['css', 'scripts', 'minifyCss', 'minifyJs', 'minifyHtml']],
  ['Images', ['imageFormats', 'imageSizes', 'priority', 'dimensions', 'lazyImages']],
  [
    'Below the fold and next page',
    ['lazyBackgrounds', 'lazySections', 'lazyFrames', 'placeholders', 'prefetch'],
  ],
  ['Fonts and resource hints', ['fontSubset', 'fontSwap', 'fontPreload', 'fontHosting', 'hints']],
];

const MODES: Partial<Record<OptimizerStep, Record<string, string>>> = {
  css: { off: 'Off', 'remove-unused': 'Remove unused', critical: 'Critical first' },
  scripts: { off: 'Off', defer: 'Defer', delay: 'Delay' },
};

interface Controls {
  siteId: string;
  settings: Settings;
  disabled: boolean;
  save(patch: object): void;
}

function StepRow({ step, siteId, settings, disabled, save }: Controls & { step: OptimizerStep }): ReactNode {
  const { label, setting, isOn } = steps[step];
  const [group = '', name = ''] = setting.split('.');
  const value = (settings[group as keyof Settings] as Record<string, unknown>)[name];
  const set = (next: unknown): void => save({ [group]: { [name]: next } });
  const modes = MODES[step];
  return (
    <li className="flex min-h-10 items-center justify-between gap-3">
      <Link href={settingHref(siteId, setting)} prefetch={false} className="hover:underline">
        {label}
      </Link>
      {modes ? (
        <Select
          aria-label={label}
          className="w-44 shrink-0"
          disabled={disabled}
          value={String(value)}
          onChange={({ target }) => set(target.value)}
        >
          {Object.entries(modes).map(([mode, label]) => (
            <option key={mode} value={mode}>
              {label}
            </option>
          ))}
        </Select>
      ) : (
        <Switch
          aria-label={label}
          checked={isOn(settings)}
          disabled={disabled || (step === 'imageSizes' && !settings.images.optimize)}
          onChange={(on) => set(typeof value === 'boolean' ? on : on ? 'on' : 'off')}
        />
      )}
    </li>
  );
}

function Levels({ settings, disabled, save }: Controls): ReactNode {
  const current = levelOf(settings);
  return (
    <div role="group" aria-label="Level" className="grid gap-3 sm:grid-cols-3">
      {(Object.keys(levels) as Level[]).map((level) => (
        <button
          key={level}
          type="button"
          aria-pressed={level === current}
          aria-label={levels[level].label}
          aria-describedby={`level-${level}`}
          disabled={disabled}
          onClick={() => save(levels[level].settings)}
          className={clsx(
            'flex flex-col rounded-lg border px-4 py-3 text-left',
            level === current
              ? 'border-accent bg-accent/5 ring-1 ring-accent'
              : 'border-edge enabled:hover:bg-subtle',
          )}
        >
          <span className="flex items-center justify-between font-semibold">
            {levels[level].label}
            {level === current && <Check className="size-4 text-accent" />}
          </span>
          <span id={`level-${level}`} className="mt-0.5 text-[13px] text-muted">
            {levels[level].about}
          </span>
        </button>
      ))}
    </div>
  );
}

function mixtureText(settings: Settings): string {
  const extra = stepsBeyondSafe(settings)?.map((step) => steps[step].label) ?? [];
  return extra.length > 0 && extra.length <= 4
    ? `These switches are Safe, plus ${new Intl.ListFormat('en-GB').format(extra)}.`
    : 'These switches are a mixture of your own.';
}

export function LevelCard({ siteId }: { siteId: string }): ReactNode {
  const save = useSaveSettings(siteId);
  const [mayConfigure, hydrated] = [useCan('configure', siteId), useHydrated()];
  const preview = (
    <ButtonLink href={`/sites/${siteId}/optimise/audit`}>
      <ScanSearch /> Preview and audit
    </ButtonLink>
  );
  return (
    <Card
      title="Optimisation"
      description="A step that would change a page is dropped for that template alone."
      actions={preview}
    >
      <QueryState query={useSettings(siteId)} height={360}>
        {({ effective: settings }) => {
          const controls = { siteId, settings, disabled: !mayConfigure || !hydrated, save: save.mutate };
          return (
            <div className="space-y-5">
              <Levels {...controls} />
              {levelOf(settings) === undefined && <p>{mixtureText(settings)}</p>}
              <ErrorNotice error={save.error} />
              <div className="grid gap-x-12 gap-y-4 sm:grid-cols-2">
                {GROUPS.map(([title, members]) => (
                  <div key={title}>
                    <h3 className="border-b pb-1.5 text-[13px] font-medium text-muted">{title}</h3>
                    <ul className="pt-1">
                      {members.map((step) => (
                        <StepRow key={step} step={step} {...controls} />
                      ))}
                    </ul>
                  </div>
                ))}
              </div>
              <p className="text-[13px] text-muted">
                A name leads to its setting, with the exclusions beside it.
              </p>
            </div>
          );
        }}
      </QueryState>
    </Card>
  );
}
