'use client';

import { useQueryClient } from '@tanstack/react-query';
import { useRouter } from 'next/navigation';
import type { ReactNode } from 'react';
import { api } from '@/components/api/client';
import { initialOriginTestKey } from '@/components/site/shared/queries';
import { Card } from '@/components/ui/card';
import type { FormValues } from '@/components/ui/form/form';
import type { CreatedSite } from '@/lib/contracts/sites/site';
import type { PresetLabels } from './preset-labels';
import { SiteForm } from './site-form';

export function AddSite({ presets }: { presets: PresetLabels }): ReactNode {
  const client = useQueryClient();
  const router = useRouter();
  const add = async (values: FormValues, settings?: object): Promise<void> => {
    const { id, originTest } = await api<CreatedSite>('POST', '/sites', { ...values, settings });
    client.setQueryData(initialOriginTestKey(id), originTest);
    router.push(`/sites/${id}`);
  };
  return (
    <Card>
      <SiteForm presets={presets} submitLabel="Add site" save={add} />
    </Card>
  );
}
