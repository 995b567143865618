import { Hono } from 'hono'
import { megway } from 'megway'
import { registry } from '../megs/index.ts'
import rules from '../megway.toml'

const app = new Hono()

app.use(megway({ rules, registry }))

export default app
