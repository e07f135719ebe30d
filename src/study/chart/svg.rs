//! The canvas that writes SVG. Text becomes `<text>` elements, so it can be searched and edited.

use quick_xml::escape::escape;

use super::canvas::{Anchor, Canvas, Position, Size};
use super::color::{Rgb, WHITE};
use super::font;
use crate::text;

pub struct Svg {
    size: Size,
    /// The XML of each shape, in the order of drawing.
    elements: Vec<String>,
}

impl Svg {
    pub fn to_xml(&self) -> String {
        let [width, height] = self.size;
        // The layout leaves room for the built-in font. Most other sans-serif fonts are narrower.
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' \
             viewBox='0 0 {width} {height}' font-family='{}, sans-serif' \
             stroke-linejoin='round'>\n{}\n</svg>\n",
            font::FAMILY,
            self.elements.join("\n")
        )
    }
}

impl Canvas for Svg {
    fn new(size: Size) -> Self {
        let mut svg = Self { size, elements: Vec::new() };
        svg.rectangle([0.0, 0.0], size, WHITE);
        svg
    }

    fn width(&self) -> f32 {
        self.size[0]
    }

    fn rectangle(&mut self, corner: Position, size: Size, color: Rgb) {
        let [x, y] = corner.map(round);
        let [width, height] = size.map(round);
        let fill = hex(color);
        self.elements.push(format!(
            "<rect x='{x}' y='{y}' width='{width}' height='{height}' fill='{fill}'/>"
        ));
    }

    fn disc(&mut self, centre: Position, radius: f32, color: Rgb) {
        let [x, y] = centre.map(round);
        let fill = hex(color);
        self.elements.push(format!("<circle cx='{x}' cy='{y}' r='{radius}' fill='{fill}'/>"));
    }

    fn line(&mut self, positions: &[Position], width: f32, color: Rgb) {
        match positions {
            [] => {}
            &[position] => self.disc(position, width, color),
            _ => {
                let point = |&[x, y]: &Position| format!("{},{}", round(x), round(y));
                let points = positions.iter().map(point).collect::<Vec<_>>().join(" ");
                let stroke = hex(color);
                self.elements.push(format!(
                    "<polyline points='{points}' fill='none' stroke='{stroke}' \
                     stroke-width='{width}'/>"
                ));
            }
        }
    }

    fn text(&mut self, text: &str, font_size: f32, [x, y]: Position, anchor: Anchor) {
        if text.is_empty() {
            return;
        }
        let x = round(x);
        let y = font::baseline(y, font_size);
        let anchor = match anchor {
            Anchor::Start => "start",
            Anchor::Middle => "middle",
            Anchor::End => "end",
        };
        // XML cannot hold most control characters even if they are escaped.
        let content = escape(text::printable(text));
        self.elements.push(format!(
            "<text x='{x}' y='{y}' font-size='{font_size}' text-anchor='{anchor}'>{content}</text>"
        ));
    }
}

/// Rounds to a hundredth of a pixel, which keeps the file short.
fn round(pixels: f32) -> f32 {
    (100.0 * pixels).round() / 100.0
}

fn hex([red, green, blue]: Rgb) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

#[cfg(test)]
pub mod tests {
    use quick_xml::escape::unescape;
    use quick_xml::events::Event;
    use quick_xml::{Reader, XmlVersion};

    use super::*;
    use crate::study::chart::canvas::MARKER_RADIUS;

    /// What the tests of charts read back from an SVG file.
    #[derive(Default)]
    pub struct ParsedSvg {
        pub texts: Vec<String>,
        pub markers: usize,
    }

    impl ParsedSvg {
        /// Panics unless the XML is well formed and every coordinate lies on the canvas.
        pub fn new(xml: &str) -> Self {
            let mut parsed = Self::default();
            let mut reader = Reader::from_str(xml);
            let mut size = [0.0; 2];
            loop {
                let tag = match reader.read_event().unwrap() {
                    Event::Start(tag) | Event::Empty(tag) => tag,
                    Event::Eof => return parsed,
                    _ => continue,
                };
                let numbers = |names: &[&str]| -> Vec<f32> {
                    let mut numbers = Vec::new();
                    for name in names {
                        let attribute = tag.try_get_attribute(name).unwrap().unwrap();
                        let value = attribute.normalized_value(XmlVersion::Implicit1_0).unwrap();
                        numbers.extend(value.split([' ', ',']).map(|x| x.parse::<f32>().unwrap()));
                    }
                    numbers
                };
                let coordinates = match tag.name().as_ref() {
                    "svg" => {
                        size = numbers(&["width", "height"]).try_into().unwrap();
                        continue;
                    }
                    "rect" => numbers(&["x", "y", "width", "height"]),
                    "polyline" => numbers(&["points"]),
                    "circle" => {
                        parsed.markers += usize::from(numbers(&["r"]) == [MARKER_RADIUS]);
                        numbers(&["cx", "cy"])
                    }
                    "text" => {
                        let content = reader.read_text(tag.name()).unwrap();
                        parsed.texts.push(unescape(&content).unwrap().into_owned());
                        numbers(&["x", "y"])
                    }
                    _ => panic!("an unknown element: {tag:?}"),
                };
                for (coordinate, limit) in coordinates.iter().zip(size.iter().cycle()) {
                    assert!((0.0..=*limit).contains(coordinate), "{tag:?} is off the canvas");
                }
            }
        }

        pub fn has_text(&self, text: &str) -> bool {
            self.texts.iter().any(|found| found == text)
        }
    }

    #[test]
    fn markup_and_control_characters_stay_text() {
        let mut svg = Svg::new([100.0, 100.0]);
        for text in ["</text><b> & \"é\" 'x' ]]> &amp;", "a\0b\nc\u{1b}d\u{ffff}e", ""] {
            svg.text(text, 15.0, [50.0, 50.0], Anchor::Middle);
        }
        let texts = ParsedSvg::new(&svg.to_xml()).texts;
        assert_eq!(texts, ["</text><b> & \"é\" 'x' ]]> &amp;", "a b c d e"]);
    }
}
