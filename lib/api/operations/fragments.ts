import { operation } from '@/lib/api/operation';
import { suggestionsSchema, suggestRequestSchema } from '@/lib/contracts/cache/fragment-suggestions';

export const fragmentOperations = {
  suggest: operation({
    method: 'POST',
    path: '/api/v1/sites/{id}/fragments/suggestions',
    needs: 'configure',
    summary: "Suggest selectors to refresh, by comparing a guest's page with that of a visitor with cookies",
    body: suggestRequestSchema,
    response: suggestionsSchema,
  }),
};
