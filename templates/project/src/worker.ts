import { Hono } from 'hono/tiny'
import { megway } from 'megway/project'

const app = new Hono()

// Runs the rules in megway.toml, with the Megs in megs/.
app.use(megway())

export default app
