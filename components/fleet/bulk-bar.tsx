import { Eraser, Flame, FolderInput, X } from 'lucide-react';
import { type ReactNode, useId } from 'react';
import { IfAllowed } from '@/components/access/current-user';
import { api, fieldError } from '@/components/api/client';
import { ModeChoice, StaticChoice } from '@/components/shared/clear-options';
import type { ActionResult } from '@/components/shared/result-notice';
import { Button } from '@/components/ui/button';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { Field, Input } from '@/components/ui/form/field';
import type { FormValues } from '@/components/ui/form/form';
import { Notice } from '@/components/ui/notice';
import type { Permission } from '@/lib/contracts/access/roles';
import type { Confirmation } from '@/lib/contracts/cache/purge';
import type { BulkChange, BulkPreload, FleetSite } from '@/lib/contracts/sites/fleet';
import { counted } from '@/lib/contracts/text/counted';
import { BulkSettingsDialog, type SettingsCatalogue } from './bulk-settings';

const NAMES_SHOWN = 5;
/** From this many sites on, a clear sends a surge of requests to the origins, so it needs a typed confirmation. */
const CONFIRM_FROM_SITES = 10;

function listed(sites: { name: string }[]): string {
  const more = sites.length - NAMES_SHOWN;
  return (
    sites
      .slice(0, NAMES_SHOWN)
      .map(({ name }) => name)
      .join(', ') + (more > 0 ? ` and ${more} more` : '')
  );
}

function describeSkipped({ skipped }: BulkPreload): string {
  const reasons = [...new Set(skipped.map(({ reason }) => reason))];
  return reasons
    .map((reason) => `Skipped ${listed(skipped.filter((site) => site.reason === reason))}. ${reason}`)
    .join(' ');
}

interface BulkBarProps {
  chosen: FleetSite[];
  groups: string[];
  catalogue: SettingsCatalogue;
  onDone(result: ActionResult): void;
  onDeselect(): void;
}

export function BulkBar({ chosen, groups, catalogue, onDone, onDeselect }: BulkBarProps): ReactNode {
  const groupList = useId();
  const sites = chosen.map(({ id }) => id);
  const target = counted(sites.length, 'site');
  const lacks = (permission: Permission): boolean =>
    chosen.some((site) => !site.permissions.includes(permission));

  const clear = async ({ mode, count = '', ...values }: FormValues): Promise<void> => {
    if (sites.length >= CONFIRM_FROM_SITES && count.trim() !== String(sites.length))
      throw new Error(`Type ${sites.length} to clear this many sites.`);
    const { unconfirmed } = await api<Confirmation>('POST', '/purge', {
      sites,
      all: true,
      static: 'static' in values,
      mode,
    });
    onDone({ message: `${mode === 'expire' ? 'Expired' : 'Cleared'} every page of ${target}.`, unconfirmed });
  };
  const preload = async (): Promise<void> => {
    const result = await api<BulkPreload>('POST', '/fleet/preload', { sites });
    onDone({
      message: `Preload has started on ${counted(result.started.length, 'site')}.`,
      unconfirmed: [],
      warning: describeSkipped(result),
    });
  };
  const move = async ({ group = '' }: FormValues): Promise<void> => {
    await api('POST', '/fleet/group', { sites, group });
    onDone({
      message: group.trim() ? `Moved ${target} to ${group.trim()}.` : `Took ${target} out of any group.`,
      unconfirmed: [],
    });
  };

  return (
    <div
      role="region"
      aria-label="Selected sites"
      className="flex flex-wrap items-center gap-2 rounded-xl border border-edge bg-surface p-2.5 shadow-lg"
    >
      <p role="status" className="mr-auto pl-2.5 font-medium">
        {target} selected
      </p>
      <div className="order-last grid w-full grid-cols-2 gap-2 sm:order-none sm:flex sm:w-auto">
        <ConfirmDialog
          trigger={
            <Button disabled={lacks('operate')}>
              <Eraser /> Clear
            </Button>
          }
          title={`Clear every page of ${target}?`}
          description={`${listed(chosen)}.`}
          confirm={`Clear ${target}`}
          danger={sites.length >= CONFIRM_FROM_SITES}
          action={clear}
        >
          {(error) => (
            <>
              <ModeChoice error={fieldError(error, 'sites')} />
              <StaticChoice />
              {sites.length >= CONFIRM_FROM_SITES && (
                <>
                  <Notice tone="warn">
                    After a delete, all these origins get their full traffic until the pages are cached again.
                  </Notice>
                  <Field label={`Type ${sites.length} to confirm`}>
                    <Input name="count" inputMode="numeric" autoComplete="off" />
                  </Field>
                </>
              )}
            </>
          )}
        </ConfirmDialog>
        <ConfirmDialog
          trigger={
            <Button disabled={lacks('operate')}>
              <Flame /> Preload
            </Button>
          }
          title={`Preload ${target}?`}
          description={`${listed(chosen)}. Pages that are not fresh are fetched, at each origin's own pace.`}
          confirm={`Preload ${target}`}
          action={preload}
        >
          {(error) => fieldError(error, 'sites') && <Notice tone="bad">{fieldError(error, 'sites')}</Notice>}
        </ConfirmDialog>
        <BulkSettingsDialog
          catalogue={catalogue}
          target={target}
          disabled={lacks('configure')}
          apply={async (change, { label }) => {
            const { changed, confirmation } = await api<BulkChange>('POST', '/fleet/settings', {
              sites,
              ...change,
            });
            const rest = changed < sites.length ? ' The others already had that.' : '';
            onDone({
              message: `Changed "${label}" on ${counted(changed, 'site')}.${rest}`,
              unconfirmed: confirmation.unconfirmed,
            });
          }}
        />
        <IfAllowed to="administer">
          <ConfirmDialog
            trigger={
              <Button>
                <FolderInput /> Group
              </Button>
            }
            title={`Move ${target} to a group`}
            description={`${listed(chosen)}.`}
            confirm={`Move ${target}`}
            action={move}
          >
            {(error) => (
              <Field
                label="Group"
                help="Choose one or type a new one. Leave it empty for no group."
                error={fieldError(error, 'group') ?? fieldError(error, 'sites')}
              >
                <Input name="group" list={groupList} autoComplete="off" autoCapitalize="sentences" />
                <datalist id={groupList}>
                  {groups.map((group) => (
                    <option key={group} value={group} />
                  ))}
                </datalist>
              </Field>
            )}
          </ConfirmDialog>
        </IfAllowed>
      </div>
      <Button variant="ghost" size="icon" aria-label="Select none" title="Select none" onClick={onDeselect}>
        <X />
      </Button>
    </div>
  );
}
