'use client';

import { Eraser, Flame, Link2, Tag } from 'lucide-react';
import type { ReactNode } from 'react';
import { api, ApiError, fieldError } from '@/components/api/client';
import { ModeChoice, StaticChoice } from '@/components/shared/clear-options';
import type { ActionResult } from '@/components/shared/result-notice';
import { useRefreshSite } from '@/components/site/shared/queries';
import { Button } from '@/components/ui/button';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { Field, Textarea } from '@/components/ui/form/field';
import type { FormValues } from '@/components/ui/form/form';
import type { Confirmation } from '@/lib/contracts/cache/purge';
import type { Site } from '@/lib/contracts/sites/site';
import { FlagFields, splitPostIds } from './flag-fields';

function missing(field: string, message: string): ApiError {
  return new ApiError(400, message, [{ field, message }]);
}

interface ClearButtonsProps {
  site: Site;
  onStart(): void;
  onDone(result: ActionResult): void;
}

export function ClearButtons({ site, onStart, onDone }: ClearButtonsProps): ReactNode {
  const refresh = useRefreshSite(site.id);

  const purge = async (request: object, message: string): Promise<ActionResult> => {
    onStart();
    const { unconfirmed } = await api<Confirmation>('POST', `/sites/${site.id}/purge`, request);
    return { message, unconfirmed };
  };
  const reporting = (clear: (values: FormValues) => Promise<ActionResult>) => async (values: FormValues) => {
    onDone(await clear(values));
    void refresh();
  };
  const verb = (mode?: string): string => (mode === 'expire' ? 'Expired' : 'Cleared');

  const clearAll = (values: FormValues): Promise<ActionResult> =>
    purge(
      { all: true, static: 'static' in values },
      `Cleared every page${values.static ? ' and static file' : ''}.`,
    );

  const clearAndPreload = async (values: FormValues): Promise<ActionResult> => {
    const result = await clearAll(values);
    return api('POST', `/sites/${site.id}/preload`, {}).then(
      () => ({ ...result, message: `${result.message} Preload has started.` }),
      (error: Error) => ({ ...result, warning: `Preload did not start. ${error.message}` }),
    );
  };

  const clearUrls = async ({ urls = '', mode }: FormValues): Promise<ActionResult> => {
    if (urls.trim() === '') throw missing('urls', 'Enter at least one URL or path.');
    return purge({ urls, mode }, `${verb(mode)} every copy of those URLs.`);
  };

  const clearFlags = async ({ flags = '', postIds = '', mode }: FormValues): Promise<ActionResult> => {
    const ids = splitPostIds(postIds);
    if (flags.trim() === '' && ids.length === 0)
      throw missing('flags', 'Enter at least one flag or post ID.');
    return purge({ flags, postIds: ids, mode }, `${verb(mode)} the pages with those flags.`);
  };

  return (
    <div className="grid w-full grid-cols-2 gap-2 max-sm:*:px-1 sm:flex">
      <ConfirmDialog
        trigger={
          <Button data-command="Clear by URL">
            <Link2 /> Clear by URL
          </Button>
        }
        title="Clear by URL"
        description="Every device, cookie and query variant of each page is cleared."
        confirm="Clear URLs"
        action={reporting(clearUrls)}
      >
        {(error) => (
          <>
            <Field
              label="URLs"
              help="One a line: a full URL or a path. A final * clears everything beneath it."
              error={fieldError(error, 'urls')}
            >
              <Textarea name="urls" wrap="off" placeholder={`${site.url}/about/\n/blog/*`} />
            </Field>
            <ModeChoice />
          </>
        )}
      </ConfirmDialog>
      <ConfirmDialog
        trigger={
          <Button data-command="Clear by flag">
            <Tag /> Clear by flag
          </Button>
        }
        title="Clear by flag"
        description="Flags come from the origin's Surrogate-Key or Cache-Tag headers, and are inferred for WordPress."
        confirm="Clear flags"
        action={reporting(clearFlags)}
      >
        {(error) => (
          <>
            <FlagFields siteId={site.id} error={error} />
            <ModeChoice />
          </>
        )}
      </ConfirmDialog>
      <ConfirmDialog
        trigger={
          <Button data-command="Clear every page">
            <Eraser /> Clear
          </Button>
        }
        title={`Clear every page of ${site.name}?`}
        description="Until a page is cached again, its next visitor waits for the origin."
        confirm="Clear all pages"
        action={reporting(clearAll)}
      >
        {() => <StaticChoice />}
      </ConfirmDialog>
      <ConfirmDialog
        trigger={
          <Button variant="primary" data-command="Clear and preload">
            <Flame /> Clear and preload
          </Button>
        }
        title={`Clear and preload ${site.name}?`}
        description="Every page is cleared, and then fetched again from the origin, the home page first."
        confirm="Clear and start preload"
        action={reporting(clearAndPreload)}
      >
        {() => <StaticChoice />}
      </ConfirmDialog>
    </div>
  );
}
