import { comparisonsOf } from '../../core/condition/evaluate.ts'
import { didYouMean } from '../../core/suggest.ts'
import { fieldNamed } from '../../engine/message/fields.ts'
import type { Finding } from '../../rules/slips.ts'
import type { ProjectRules } from '../project/project.ts'

/** In a condition, a variable that is missing is silently false. In a value it gives 502, and is most often a secret. */
export function undeclaredVariables({ megs }: ProjectRules, declared: string[]): Finding[] {
  const known = declared.map((name) => `env.${name}`)
  const reported = new Set<object>()
  return megs.flatMap((rule) => {
    const own = rule.parts.flatMap(({ conditions }) => conditions).find(({ source }) => source === rule.when)
    const conditions = [...rule.within.map(({ condition }) => condition), ...(own ? [own] : [])]
    const unseen = rule.enabled ? conditions.filter((condition) => reported.size < reported.add(condition).size) : []
    return unseen.flatMap((condition) =>
      comparisonsOf(condition.tree).flatMap(({ field, start }): Finding[] => {
        const { variable } = fieldNamed(field)
        if (!variable || declared.includes(variable)) return []
        const hint =
          didYouMean(`env.${variable}`, known) ||
          " Declare it under vars in Wrangler's configuration, or if it is a secret, under secrets.required."
        const message = `no environment has the variable ${variable}${condition === own ? '' : ', which its include reads'}.${hint}`
        return [
          [
            rule,
            condition === own
              ? { message, path: ['when'], span: { offset: start, length: field.length } }
              : { message, path: [] },
          ],
        ]
      }),
    )
  })
}
